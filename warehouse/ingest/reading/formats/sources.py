"""Finds a file's format from its bytes, whatever its name, and lists its sheets or members."""

import gzip
import io
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from zipfile import ZipFile, ZipInfo

from retex.errors import InputError
from warehouse.ingest.reading.formats.delimited import read_delimited
from warehouse.ingest.reading.formats.file_names import TEXT, as_path, file_role
from warehouse.ingest.reading.formats.limits import within
from warehouse.ingest.reading.formats.ods import ods_parts
from warehouse.ingest.reading.formats.parquet import read_parquet
from warehouse.ingest.reading.formats.sheets import Part
from warehouse.ingest.reading.formats.xls import xls_parts
from warehouse.ingest.reading.formats.xlsx import xlsx_parts
from warehouse.ingest.reading.layout.grid import Grid, check_cell_lengths
from warehouse.ingest.reading.profiles import Rules

GZIP, PARQUET, ZIP = b"\x1f\x8b", b"PAR1", (b"PK\x03\x04", b"PK\x05\x06")
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_MARKUP = re.compile(rb"(\xef\xbb\xbf)?\s*(<(\?xml|!doctype|html|table|meta)|MIME-Version)", re.I)
_SAVE_AGAIN = "Open it, and save it again as xlsx or CSV."


def open_parts(path: Path, rules: Rules, is_heading: Callable[[str], bool]) -> list[Part]:
    """The parts that may hold a table, the visible first. `is_heading` picks the delimiter."""
    try:
        within("bytes", path.stat().st_size)
        data = path.read_bytes()
    except OSError as error:
        remedy = "Check that it exists, and close any program that holds it."
        raise InputError(f"it cannot be opened ({error.strerror})", remedy) from None
    text = partial(read_delimited, rules=rules, is_heading=is_heading)
    with damage_reported():
        parts = _parts(data, rules.name, text)
    within("sheets or members", len(parts))
    guarded = [replace(part, load=partial(_load, part)) for part in parts]
    return sorted(guarded, key=lambda part: part.hidden)


@contextmanager
def damage_reported() -> Iterator[None]:
    """Turns a library's failure on a damaged file into an InputError.

    The libraries raise errors of any class, and those written in Rust may panic.
    """
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except MemoryError:
        raise InputError("it does not fit in memory", "Split it into several files.") from None
    except BaseException as error:
        cause = "it is damaged, cut short or locked with a password"
        raise InputError(cause, "Export it again, with no password.") from error


def _load(part: Part) -> Grid:
    with damage_reported():
        grid = part.load()
    check_cell_lengths(grid)
    return grid


def _parts(data: bytes, name: str, text: Callable[[bytes], Grid]) -> list[Part]:
    if zipped := data.startswith(GZIP):
        data, name = _gunzip(data), "expanded.csv"
    if not data:
        raise InputError("it is empty", "Export it again, or take it out of the inbox.")
    if data.startswith(PARQUET):
        return [Part("", partial(read_parquet, data))]
    if data.startswith(_OLD_WORKBOOK):
        return xls_parts(data)
    if data.startswith(ZIP):
        return _zipped(data, text)
    if _MARKUP.match(data):
        raise InputError("it is a web page or XML, not a table", _SAVE_AGAIN)
    # Many systems export delimited text under the name of an old workbook.
    if (
        (suffix := as_path(name).suffix) != ".xls"
        and suffix not in TEXT
        and file_role(name) == "read"
    ):
        raise InputError(f"it is not a {suffix} file, or is damaged", _SAVE_AGAIN)
    return [Part("", partial(text, data), is_text=not zipped)]


def is_plain_text(start: bytes, name: str) -> bool:
    """Whether a file that starts so is delimited text, neither zipped nor a workbook."""
    packed = start.startswith((GZIP, PARQUET, _OLD_WORKBOOK, *ZIP))
    return as_path(name).suffix in TEXT and not packed and not _MARKUP.match(start)


def _gunzip(data: bytes) -> bytes:
    """Checks the expanded size before holding the data, since the recorded size may be wrong."""
    size = 0
    with gzip.open(io.BytesIO(data)) as stream:
        while chunk := stream.read(1 << 20):
            size += len(chunk)
            within("bytes once expanded", size)
    return gzip.decompress(data)


def _zipped(data: bytes, text: Callable[[bytes], Grid]) -> list[Part]:
    archive = ZipFile(io.BytesIO(data))
    within("bytes once expanded", sum(member.file_size for member in archive.infolist()))
    names = archive.namelist()
    if "xl/workbook.xml" in names:
        return xlsx_parts(data, archive)
    if "content.xml" in names:
        return ods_parts(archive)

    def load(member: ZipInfo) -> Grid:
        if as_path(member.filename).suffix not in TEXT:
            raise InputError("only CSV and TSV are read from a zip", "Unzip it into the inbox.")
        with archive.open(member) as stream:
            grid = text(stream.read(member.file_size))
        return replace(grid, source=grid.source | {"member": member.filename})

    return [
        Part(member.filename, partial(load, member))
        for member in sorted(archive.infolist(), key=lambda member: member.filename)
        if not member.is_dir() and file_role(member.filename) != "skip"
    ]
