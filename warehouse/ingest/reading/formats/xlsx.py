"""The sheets of an Excel workbook."""

import io
import re
from collections.abc import Iterator
from functools import partial
from xml.etree import ElementTree
from zipfile import ZipFile

import polars as pl
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from warehouse.ingest.reading.formats.sheets import Part, check_extent, sheet_grid
from warehouse.ingest.reading.layout.grid import Grid, Merge

_CELL = r"<(?:\w+:)?c\s"
_ADDRESS = r"""\br=["']([A-Za-z]+)(\d+)["']"""
_ERROR = rf"""{_CELL}[^>]*\bt=["']e["'][^>]*>"""
# A formula saved by a program that does not calculate. One that gives "" has the type str.
_UNCALCULATED = rf"{_CELL}[^>]*[^/]>\s*<f(?:[^>]*/>|[^>]*>[^<]*</f>)\s*(?:<v\s*/>|<v></v>)?\s*</c>"


def xlsx_parts(data: bytes, archive: ZipFile) -> list[Part]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    members = {
        sheet.get("name"): targets[value].removeprefix("/").removeprefix("xl/")
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }
    return [
        Part(
            sheet.name,
            partial(_load, book, sheet.name, archive, f"xl/{members[sheet.name]}"),
            hidden=sheet.visible != SheetVisibleEnum.Visible,
        )
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    ]


def _load(book: CalamineWorkbook, name: str, archive: ZipFile, member: str) -> Grid:
    errors = _survey(archive, member)
    sheet = book.get_sheet_by_name(name)
    rows = sheet.to_python(skip_empty_area=False)
    for (row, column), text in errors.items():
        if row < len(rows) and column < len(rows[row]):
            rows[row][column] = text
    ranges = sheet.merged_cell_ranges or []
    merges = [Merge(left, top + 1, bottom + 1) for (top, left), (bottom, _) in ranges]
    return sheet_grid(rows, merges, "xlsx", name)


def _survey(archive: ZipFile, member: str) -> dict[tuple[int, int], str]:
    """Finds the cells that hold an error, which calamine reads as blank.

    It also refuses a sheet that is too large. Calamine allocates the whole rectangle of cells, so
    one far cell could exhaust the memory.
    """
    height = width = 0
    errors = {}
    for xml in _chunks(archive, member):
        filled = xml.str.extract_all(rf"{_CELL}[^>]*[^/]>").explode().drop_nulls()
        places = filled.str.extract_groups(_ADDRESS).struct.unnest().drop_nulls()
        height = max([height, *map(int, places["2"].unique())])
        width = max([width, *map(_column_number, places["1"].unique())])
        check_extent(height, width)
        for pattern, text in ((_ERROR, "#ERROR!"), (_UNCALCULATED, "#FORMULA!")):
            for cell in xml.str.extract_all(pattern).explode().drop_nulls():
                if (place := re.search(_ADDRESS, cell)) and 't="str"' not in cell:
                    errors[int(place[2]) - 1, _column_number(place[1]) - 1] = text
    return errors


def _chunks(archive: ZipFile, member: str) -> Iterator[pl.Series]:
    """The sheet's XML, cut at the ends of rows."""
    rest = b""
    with archive.open(member) as stream:
        while chunk := stream.read(1 << 23):
            whole, end, rest = (rest + chunk).rpartition(b"row>")
            if not end:
                whole, rest = rest[:-1000], rest[-1000:]
            yield pl.Series([whole.decode(errors="replace")])
    yield pl.Series([rest.decode(errors="replace")])


def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**at for at, letter in enumerate(letters.upper()[::-1]))
