"""Reads all the number columns of a file under one decimal mark."""

from typing import Any

import polars as pl

from retex.errors import InputError
from warehouse.ingest.reading.layout.grid import NATIVE
from warehouse.ingest.reading.profiles import Rules
from warehouse.ingest.reading.values.dates import Typed, first_line

_CURRENCY = r"(?i)US\$|[€$£¥元]|euros?|EUR|USD|GBP|CNY|RMB|JPY|CHF"
_SAME_CURRENCY = {"EUR": "€", "EURO": "€", "EUROS": "€", "USD": "$", "US$": "$", "GBP": "£"} | (
    dict.fromkeys(("CNY", "RMB", "元"), "¥")
)


def read_numbers(
    cells: pl.DataFrame, others: pl.DataFrame, lines: pl.Series, rules: Rules, point_is_usual: bool
) -> Typed:
    """`point_is_usual`: the format makes 1.234 a decimal, unless the file shows otherwise."""
    result = Typed(understood={"decimal_mark": None}, texts=cells.to_dict())
    if not cells.width:
        return result
    stated = rules.profile.decimal_mark
    plain = cells.select(pl.all().str.strip_prefix(NATIVE).cast(pl.Float64, strict=False))
    all_plain = plain.null_count().equals(cells.null_count())
    if all_plain and stated != "," and (point_is_usual or not _has_doubtful_point(cells)):
        result.understood["decimal_mark"] = "."
    else:
        forms = _both_ways(pl.concat([column.unique() for column in cells]))
        mark = stated or _decide(forms, cells, others, lines, rules, point_is_usual)
        value = forms[mark or "."]
        if not stated:
            value = value.fill_null(forms["."]).fill_null(forms[","])
        plain = cells.select(pl.all().replace_strict(forms["text"], value, default=None))
        result.understood["decimal_mark"] = mark
        result.warnings = _mixed_currencies(cells, forms)
    result.columns = plain.select(pl.when(pl.all().is_finite()).then(pl.all())).to_dict()
    return result


def writes_points(source: dict[str, Any]) -> bool:
    """`point_is_usual`, for a file of this format and delimiter."""
    return source.get("delimiter") == "," or source["format"] == "parquet"


def depends_on_mark(texts: pl.Series) -> bool:
    """Whether some text is one number under a decimal point, and another under a comma."""
    forms = _both_ways(texts)
    return (forms["."] != forms[","]).any()


def _has_doubtful_point(cells: pl.DataFrame) -> bool:
    doubtful = pl.all().str.contains(r"^[+-]?[1-9]\d{0,2}\.\d{3}$").any()
    return any(cells.select(doubtful).row(0))


def _both_ways(texts: pl.Series) -> pl.DataFrame:
    """Each different text, with its value under either decimal mark."""
    text = pl.col("text")
    bare = (
        text.str.normalize("NFKC")
        .str.replace(_CURRENCY, "")
        .str.replace_all("[−–]", "-")
        .str.strip_chars()
        .str.replace(r"^\(\s*(.*?)\s*\)$", "-$1")
        .str.replace(r"^([\d.,' ]+?)\s*-$", "-$1")
        .str.replace(r"^([+-])\s+", "$1")
        # With an exponent, 14.5% gives exactly the same float as 0.145.
        .str.replace(r"\s*%$", "e-2")
    )

    def value(mark: str, grouping: str) -> pl.Expr:
        whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{grouping}]\d{{3}})+|[1-9]\d{{0,2}}(?:[ '’]\d{{3}})+)"
        pattern = rf"^[+-]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?$"
        digits = pl.col("bare").str.replace_all(f"[{grouping} '’]", "").str.replace(",", ".")
        native = text.str.strip_prefix(NATIVE)
        written = pl.when(pl.col("bare").str.contains(pattern)).then(digits)
        either = pl.when(text.str.starts_with(NATIVE)).then(native).otherwise(written)
        return either.cast(pl.Float64, strict=False).alias(mark)

    forms = texts.drop_nulls().unique().sort().to_frame("text").with_columns(bare=bare)
    return forms.select("text", value(".", ","), value(",", "."))


def _shown(forms: pl.DataFrame) -> set[str]:
    """The marks that some number can only be read with."""
    return {a for a, b in (".,", ",.") if (forms[a].is_not_null() & forms[b].is_null()).any()}


def _decide(
    forms: pl.DataFrame,
    cells: pl.DataFrame,
    others: pl.DataFrame,
    lines: pl.Series,
    rules: Rules,
    point_is_usual: bool,
) -> str | None:
    doubtful = forms.filter(forms["."] != forms[","])["text"]
    shown = _shown(forms)
    if doubtful.is_empty():
        return shown.pop() if len(shown) == 1 else None
    if point_is_usual and doubtful.str.contains(".", literal=True).any():
        shown.add(".")
    if not shown and others.width and not rules.fallback.decimal_mark:
        # In the other columns 3.1 may be a code, whereas 3,1 is good evidence of a decimal comma.
        shown = _shown(_both_ways(pl.concat([column.unique() for column in others])))
        shown &= {"." if point_is_usual else ","}
    if len(shown) == 1:
        return shown.pop()
    if rules.fallback.decimal_mark:
        return rules.fallback.decimal_mark
    why = "the file uses both marks" if shown else "no other number decides it"
    cause = f'the number "{doubtful[0]}" may have a decimal mark or a thousands separator; {why}'
    remedy = rules.remedy('decimal_mark = "."', 'decimal_mark = ","')
    raise InputError(cause, remedy, line=first_line(cells, lines, doubtful[0]))


def _mixed_currencies(cells: pl.DataFrame, forms: pl.DataFrame) -> list[str]:
    numbers = forms["text"].filter(forms["."].is_not_null() | forms[","].is_not_null())
    priced = numbers.filter(numbers.str.contains(_CURRENCY)).implode()
    warnings = []
    for column in cells:
        signs = column.filter(column.is_in(priced)).str.extract(_CURRENCY, 0).str.to_uppercase()
        if len(found := signs.replace(_SAME_CURRENCY).unique().sort()) > 1:
            warnings.append(f"{column.name} mixes {' and '.join(found)}; nothing is converted.")
    return warnings
