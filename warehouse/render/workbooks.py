"""Excel workbooks for a release. The same sheets give the same bytes."""

import datetime
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl
import xlsxwriter

from warehouse.render.worksheet import ColumnSheet

COUNT, DECIMAL, PERCENT, DATE = "#,##0", "0.00", "0.0%", "yyyy-mm-dd"
# Small figures keep their decimals, so that none shows as 0.
MAGNITUDE = "[<10]0.00;[<10000000]#,##0;0.00E+00"

_ROWS_A_SHEET = 1_048_575
_WIDEST = 60
HEADER = {"bold": True, "text_wrap": True, "valign": "top", "bg_color": "#DDE6F0", "bottom": 1}
_MUTED = {"italic": True, "font_color": "#666666"}


@dataclass(frozen=True)
class Field:
    """How one column of a frame is shown."""

    name: str
    title: str
    number_format: str = "General"
    muted: str | None = None  # a boolean column: where true, the value is set in grey italics
    choices: Sequence[str] = ()  # offered in a drop-down list; other words get a warning


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: pl.DataFrame
    fields: Sequence[Field]
    frozen_columns: int = 0


def write_workbook(path: Path, sheets: Sequence[Sheet], about: Mapping[str, str]) -> None:
    """`about` fills a last sheet, a topic a row. Rows past Excel's limit go on in more sheets."""
    with new_workbook(path) as book:
        add_sheets(book, sheets, about)


def new_workbook(path: Path) -> Any:
    book = xlsxwriter.Workbook(path, {"in_memory": True})
    # The default is the clock's time.
    book.set_properties({"created": datetime.datetime(2000, 1, 1)})
    return book


def add_sheets(
    book: Any, sheets: Sequence[Sheet], about: Mapping[str, str], about_name: str = "About"
) -> None:
    for sheet in sheets:
        for part, start in enumerate(range(0, sheet.rows.height or 1, _ROWS_A_SHEET), 1):
            name = sheet.name if part == 1 else f"{sheet.name} {part}"
            page = book.add_worksheet(name, ColumnSheet)
            _write_table(book, page, sheet, sheet.rows.slice(start, _ROWS_A_SHEET))
    _write_about(book, about, about_name)


def _write_table(book: Any, page: ColumnSheet, sheet: Sheet, rows: pl.DataFrame) -> None:
    header = book.add_format(HEADER)
    for column, field in enumerate(sheet.fields):
        values = rows[field.name]
        is_text = values.dtype == pl.String
        style = {"num_format": "@" if is_text else field.number_format}
        if values.dtype == pl.Date and field.number_format == "General":
            style = {"num_format": DATE}
        styles = book.add_format(style), book.add_format(style | _MUTED)
        muted = rows[field.muted] if field.muted else pl.repeat(False, rows.height, eager=True)
        page.set_column(column, column, column_width(field.title, values))
        page.write_string(0, column, field.title, header)
        if field.choices and rows.height:
            offer = {"validate": "list", "source": list(field.choices), "error_type": "warning"}
            page.data_validation(1, column, rows.height, column, offer)
        page.add_column(values.to_list(), styles, muted.fill_null(False).to_list())
    page.set_row(0, 48)
    page.freeze_panes(1, sheet.frozen_columns)
    page.autofilter(0, 0, rows.height, len(sheet.fields) - 1)
    page.repeat_rows(0)


def write_cell(page: Any, row: int, column: int, value: object, style: Any) -> None:
    if isinstance(value, str):
        _write_text(page, row, column, value, style)
    elif isinstance(value, bool):
        page.write_boolean(row, column, value, style)
    elif isinstance(value, datetime.date):
        page.write_datetime(row, column, value, style)
    elif isinstance(value, int | float) and math.isfinite(value):
        page.write_number(row, column, value, style)
    elif isinstance(value, float) and math.isinf(value):
        page.write_string(row, column, "∞" if value > 0 else "-∞", style)


def _write_text(page: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own rich-text markup, and write it unescaped.
        page.write_rich_string(row, column, text[0], text[1], text[2:], style)
    else:
        page.write_string(row, column, text, style)


def column_width(title: str, values: pl.Series) -> int:
    """Wide enough for the title on three lines beside the filter's button, and for the values."""
    longest = 10
    if values.dtype == pl.String:
        # A Chinese character takes three bytes and two widths.
        widths = (values.str.len_bytes() + values.str.len_chars()) // 2
        longest = widths.to_frame().select(pl.all().max()).item() or 0
    return min(max(longest, *map(len, title.split()), len(title) // 3 + 2) + 3, _WIDEST)


def _write_about(book: Any, about: Mapping[str, str], name: str) -> None:
    page = book.add_worksheet(name)
    topic_style = book.add_format({"bold": True, "valign": "top"})
    words_style = book.add_format({"text_wrap": True, "valign": "top"})
    page.set_column(0, 0, 22)
    page.set_column(1, 1, 110)
    for row, (topic, words) in enumerate(about.items()):
        _write_text(page, row, 0, topic, topic_style)
        _write_text(page, row, 1, words, words_style)
