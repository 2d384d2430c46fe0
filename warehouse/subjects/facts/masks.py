"""Masks VINs, telephone numbers and mail addresses in free text.

Part numbers, dates, fault codes and odometers are runs of digits too, and must stay. So a number is
masked only if it has the form of a telephone number, or follows a word that announces one.
"""

import contextlib
import re
import unicodedata
from collections.abc import Iterator

import duckdb
import polars as pl
import pyarrow as pa
from duckdb.func import FunctionNullHandling, PythonUDFType
from duckdb.sqltypes import VARCHAR

VIN, PHONE, MAIL = "[VIN]", "[PHONE]", "[MAIL]"

# Each character becomes exactly one, so that a match has the same place in the text as delivered.
_NARROW = (
    {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
    | dict.fromkeys(map(ord, "\t\xa0\u2007\u2009\u202f\u3000"), ord(" "))
    | dict.fromkeys(map(ord, "‐‑‒–—−"), ord("-"))
)
# \b is no use: Chinese characters count as letters.
_START, _END = r"(?<![0-9A-Z])", r"(?![0-9A-Z])"
# A number that goes on, as in 06.12.34.56.78.90 or 8200-0612345678, is something else.
_NUMBER_START = _START + r"(?:(?<![0-9][-.])|(?<=[0-9]{8}[-.]))"
_NUMBER_END = _END + r"(?![-.][0-9]{1,6}(?![0-9]))"
_GAP = r"[ .\-]?"

_MAIL = r"[0-9A-ZÀ-ɏ._%+'\-]{1,64} ?@ ?[0-9A-ZÀ-ɏ\-]+(?:\.[0-9A-ZÀ-ɏ\-]+)*\.[A-Z]{2,}"
_VIN_LETTER = "[0-9A-HJ-NPR-Z]"
_VINS = (
    # 17 characters that end in a serial number. A label may touch it, as in VINVF1...
    rf"(?:{_START}|(?<=VIN))(?=[0-9]{{0,12}}[A-Z])[0-9A-Z]{{13}}[0-9]{{4}}{_END}",
    # Any 17 of a VIN's characters, if letters and digits are mixed.
    rf"{_START}(?=[0-9]*[A-Z])(?=[A-Z]*[0-9]){_VIN_LETTER}{{17}}{_END}",
    # One that touches other words, as where a line break was lost.
    rf"(?=[0-9A-Z]{{0,9}}[0-9][A-Z]){_VIN_LETTER}{{11}}[0-9]{{6}}(?![0-9])",
    # The same in its sections: maker, model, and serial number.
    rf"{_START}(?=[0-9]{{0,2}}[A-Z]){_VIN_LETTER}{{3}}[ \-]?(?=[0-9]*[A-Z]){_VIN_LETTER}{{6}}"
    rf"[ \-]{_VIN_LETTER}{{4}}[0-9]{{4}}{_END}",
)
_LABELLED_VIN = (
    r"(?:(?<![A-Z])(?:VIN|ch[aâ]ssis)|车架号|车辆识别代?[码号])[ :#=]*(?:n[°o]\.? ?)?"
    rf"(?P<secret>(?:{_VIN_LETTER}[ \-]?){{13}}(?:[0-9][ \-]?){{3}}[0-9]){_END}"
)
_PHONES = (
    # France, whose pairs keep one separator, unlike a date and a time.
    rf"(?:\((?:\+|00)33\)|(?:\+|00) ?33){_GAP}(?:\(0\)|0)?{_GAP}[1-9](?:{_GAP}[0-9]){{8}}",
    r"0[1-9](?P<gap>[ .\-/]?)[0-9]{2}(?:(?P=gap)[0-9]{2}){3}",
    r"08[0-9]{2} [0-9]{3} [0-9]{3}|0[1-9][0-9]{2} [0-9]{2} [0-9]{2} [0-9]{2}",
    # China: mobiles, and landlines with their area.
    rf"(?:(?:\(\+?86\)|(?:\+ ?|00)?86){_GAP})?1[3-9][0-9]{_GAP}[0-9]{{4}}{_GAP}[0-9]{{4}}",
    r"(?:\(0(?:10|2[0-9]|[3-9][0-9]{2})\)|0(?:10|2[0-9]|[3-9][0-9]{2}))[ \-]?"
    r"[2-9][0-9]{2,3}[ \-]?[0-9]{4}",
    # An area that starts with 0, apart from its number, as in Britain and Germany.
    r"(?=(?:[() \-/]{0,2}[0-9]){10})(?:\(0[1-9][0-9]{1,3}\) ?|0[1-9][0-9]{1,3}[ \-/])[0-9]{6,8}"
    r"(?! ?(?:km|miles|公里))",
    # North America. Ten digits with no separator could be a part number.
    rf"(?:\+?1{_GAP})?(?:\([2-9][0-9]{{2}}\){_GAP}|[2-9][0-9]{{2}}[ .\-])"
    r"[0-9]{3}[ .\-][0-9]{4}",
    rf"(?:\+?1{_GAP})?\([2-9][0-9]{{2}}\){_GAP}[0-9]{{7}}",
    # Any country, with 00 for +.
    rf"00 ?[1-9][0-9]{{0,2}}[ .\-][0-9](?:{_GAP}[0-9]){{7,11}}|00[1-9][0-9]{{10,12}}",
)
# A number of no known form does not start with a date or a measurement, nor take in an odometer.
_NO_FIGURE = (
    r"(?![0-9]{4}[-/][0-9]{2}[-/][0-9]{2}(?![0-9])|[0-9]{2}[./][0-9]{2}[./][0-9]{4}|[0-9]+\.[0-9] )"
)
_NO_DISTANCE = r"(?![0-9]| ?(?:km|miles|公里))"
_DIGIT = r"(?:(?:\.|[ \-()/]{0,2})[0-9])"
_INTERNATIONAL = rf"(?<![0-9])(?:\((?=\+[0-9]{{1,3}}\)))?\+ ?{_NO_FIGURE}[1-9]{_DIGIT}{{8,14}}"
_LABELLED_PHONE = (
    r"(?:(?<![A-Z])(?:t[eé]l(?:[eé]phone)?|phone|ph|mobile?|mob|portable|cell|fax|gsm"
    r"|telefon)|电话|手机|座机|联系方式|致电)(?: number|号码?)?[\s.:#=]*"
    rf"(?P<secret>{_NO_FIGURE}\(?[0-9]{_DIGIT}{{6,12}})"
)
_MASKS = [
    (re.compile(pattern, re.IGNORECASE), mask)
    for pattern, mask in (
        (_MAIL, MAIL),
        *((each, VIN) for each in (*_VINS, _LABELLED_VIN)),
        (f"(?:{_NUMBER_START}|(?<=TEL))(?:{'|'.join(_PHONES)}){_NUMBER_END}", PHONE),
        (_INTERNATIONAL + _NO_DISTANCE, PHONE),
        (_LABELLED_PHONE + _NO_DISTANCE, PHONE),
    )
]
# Text that matches none of this has nothing to mask, and stays out of Python.
_SUSPECT = (
    r"@|[0-9](?:[\W_]{0,2}[0-9]){6}|[0-9A-Z]{17}|[0-9A-Z]{6}\W[0-9A-Z]{4}[0-9]{4}"
    r"|(?:VIN|SSIS|车架|识别).*[0-9]"
)
_SHORTEST_SERIAL = 5


def masked(text: str, own_vin: str | None = None) -> str:
    """`own_vin` is the claim's VIN or serial number, which is masked whatever its form."""
    plain = text if text.isascii() else text.translate(_NARROW)
    found = []
    for start, end in _own(plain, own_vin):
        found.append((start, end, VIN))
        plain = _blanked(plain, start, end)
    for pattern, mask in _MASKS:
        for match in pattern.finditer(plain):
            start, end = match.span("secret" if "secret" in pattern.groupindex else 0)
            found.append((start, end, mask))
            plain = _blanked(plain, start, end)
    for start, end, mask in sorted(found, reverse=True):
        text = text[:start] + mask + text[end:]
    return text


def _blanked(text: str, start: int, end: int) -> str:
    return text[:start] + "\0" * (end - start) + text[end:]


def _own(text: str, vin: str | None) -> list[tuple[int, int]]:
    """The places of this VIN, in any case and with any spaces or dashes inside it."""
    wanted = re.sub(r"[ \-]", "", unicodedata.normalize("NFKC", vin or "")).upper()
    if len(wanted) < _SHORTEST_SERIAL or wanted not in re.sub(r"[ \-]", "", text).upper():
        return []
    pattern = r"[ \-]*".join(map(re.escape, wanted))
    # A short serial number may be part of a longer number by chance.
    pattern = pattern if len(wanted) > 10 else _START + pattern + _END
    return [match.span() for match in re.finditer(pattern, text, re.IGNORECASE)]


def masked_column(texts: pl.Series, vins: pl.Series) -> pl.Series:
    rows = pl.DataFrame({"text": texts, "vin": vins}).with_row_index()
    text, vin = (pl.col(name).str.normalize("NFKC").str.to_uppercase() for name in ("text", "vin"))
    joined, vin = (each.str.replace_all(r"[\s\p{Pd}]", "") for each in (text, vin))
    holds_own = joined.str.contains(vin, literal=True)
    suspects = rows.filter(text.str.contains(_SUSPECT) | holds_own)
    mended = [masked(words, vin) for words, vin in suspects.select("text", "vin").iter_rows()]
    return rows["text"].scatter(suspects["index"], mended) if mended else texts


def _masked_verbatim(texts: pa.Array, vins: pa.Array) -> pa.Array:
    return masked_column(pl.Series(texts), pl.Series(vins)).to_arrow().cast(pa.string())


@contextlib.contextmanager
def add_masks(connection: duckdb.DuckDBPyConnection) -> Iterator[None]:
    """Gives SQL the function masked_verbatim(text, vin). Connections share their functions."""
    connection.create_function(
        "masked_verbatim",
        _masked_verbatim,
        [VARCHAR, VARCHAR],
        VARCHAR,
        type=PythonUDFType.ARROW,
        null_handling=FunctionNullHandling.SPECIAL,
    )
    try:
        yield
    finally:
        connection.remove_function("masked_verbatim")
