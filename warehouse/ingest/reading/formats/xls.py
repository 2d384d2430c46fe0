"""The sheets of an Excel 97-2003 workbook."""

import io
from functools import partial
from typing import Any

import xlrd

from warehouse.ingest.reading.formats.sheets import Part, sheet_grid
from warehouse.ingest.reading.layout.grid import Grid, Merge


def xls_parts(data: bytes) -> list[Part]:
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    return [
        Part(sheet.name, partial(_load, sheet, book.datemode), hidden=bool(sheet.visibility))
        for sheet in book.sheets()
    ]


def _load(sheet: Any, date_mode: int) -> Grid:
    rows = [[_value(cell, date_mode) for cell in row] for row in sheet.get_rows()]
    merges = [Merge(left, top + 1, bottom) for top, bottom, left, _ in sheet.merged_cells]
    return sheet_grid(rows, merges, "xls", sheet.name)


def _value(cell: Any, date_mode: int) -> Any:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return "#ERROR!"
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_900_000:
        return xlrd.xldate_as_datetime(cell.value, date_mode)
    return cell.value
