"""Workbooks are read back with openpyxl, which shares no code with XlsxWriter."""

import datetime
import math

import openpyxl
import polars as pl
import pytest

from warehouse.render import workbooks
from warehouse.render.workbooks import DECIMAL, Field, Sheet, write_workbook


def written(tmp_path, rows, field):
    write_workbook(tmp_path / "book.xlsx", [Sheet("Rows", rows, [field])], {})
    return openpyxl.load_workbook(tmp_path / "book.xlsx")


def cells(tmp_path, values, number_format="General"):
    book = written(tmp_path, pl.DataFrame({"x": values}), Field("x", "X", number_format))
    return [book["Rows"].cell(row, 1) for row in range(2, len(values) + 2)]


def test_text_is_never_a_formula_a_link_a_number_or_markup(tmp_path):
    texts = ["=A1", "{=A1}", "mailto:a@example.com", "007", " padded ", "<r>a & b</r>", "密封"]
    found = cells(tmp_path, texts)
    assert [cell.value for cell in found] == texts
    assert {(c.data_type, c.number_format, c.hyperlink) for c in found} == {("s", "@", None)}


def test_a_long_text_is_cut_at_excels_limit_between_characters(tmp_path):
    found = cells(tmp_path, ["long" * 9000, "😀" * 17_000])
    assert [cell.value for cell in found] == [("long" * 9000)[:32_767], "😀" * 16_383]


@pytest.mark.parametrize(
    ("values", "expected", "number_format"),
    [
        ([0.1, None, 1e-300, 2.5e20], [0.1, None, 1e-300, 2.5e20], "General"),
        ([0, None, -7], [0, None, -7], "General"),
        ([1.5, math.nan, math.inf, -math.inf], [1.5, None, "∞", "-∞"], "General"),
        ([True, None, False], [True, None, False], "General"),
        (
            [datetime.date(2025, 12, 31), None],
            [datetime.datetime(2025, 12, 31), None],
            "yyyy-mm-dd",
        ),
        ([None, None], [None, None], "General"),
    ],
)
def test_each_value_keeps_its_type(values, expected, number_format, tmp_path):
    found = cells(tmp_path, values)
    assert [(c.value, type(c.value)) for c in found] == [(each, type(each)) for each in expected]
    assert found[0].number_format == number_format


def test_a_muted_figure_is_in_italics_and_keeps_its_format(tmp_path):
    rows = pl.DataFrame({"x": [1.0, 2.0, 3.0], "assumed": [True, False, None]})
    found = written(tmp_path, rows, Field("x", "X", DECIMAL, muted="assumed"))["Rows"]["A"][1:]
    assert [bool(cell.font.italic) for cell in found] == [True, False, False]
    assert {cell.number_format for cell in found} == {"0.00"}


def test_rows_beyond_a_sheets_limit_continue_on_another(tmp_path, monkeypatch):
    monkeypatch.setattr(workbooks, "_ROWS_A_SHEET", 2)
    book = written(tmp_path, pl.DataFrame({"x": [1, 2, 3]}), Field("x", "X"))
    assert list(book["Rows"].values) == [("X",), (1,), (2,)]
    assert list(book["Rows 2"].values) == [("X",), (3,)]
