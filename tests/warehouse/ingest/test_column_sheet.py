import datetime
import math
import re
import zipfile

import pytest

from warehouse.render.workbooks import new_workbook, write_cell
from warehouse.render.worksheet import ColumnSheet

VALUES = [
    *("plain", "plain", "", " padded ", "=A1", '<b>&"', "a\r\nb\x01", "_x000D_", "密封"),
    *("long" * 9000, "😀" * 17_000, "x" + "😀" * 17_000),
    *(0, -7, 2**62, 0.1, 1 / 3, 1e-300, 2.5e20, math.nan, math.inf, -math.inf, None, True, False),
    *(datetime.date(2025, 12, 31), datetime.date(1900, 2, 1), datetime.datetime(2020, 2, 29, 6)),
]


def parts(path, columns, by_column):
    with new_workbook(path) as book:
        page = book.add_worksheet("Rows", ColumnSheet if by_column else None)
        styles = [book.add_format({"italic": True}), book.add_format({"bold": True})]
        for style in styles:
            style._get_xf_index()  # otherwise numbered in the order of use
        for column, values in enumerate(columns):
            page.write_string(0, column, f"Title {column}")
            chosen = [row % 2 for row in range(len(values))]
            if by_column:
                page.add_column(values, styles, chosen)
                continue
            for row, value in enumerate(values):
                write_cell(page, row + 1, column, value, styles[chosen[row]])
    with zipfile.ZipFile(path) as archive:
        # Spans are an optional hint.
        return {n: re.sub(rb' spans="\d+:\d+"', b"", archive.read(n)) for n in archive.namelist()}


@pytest.mark.parametrize(
    "columns", [[VALUES[shift:] + VALUES[:shift] for shift in range(len(VALUES))], [[], []]]
)
def test_the_xml_is_that_of_xlsxwriter(columns, tmp_path):
    assert parts(tmp_path / "a.xlsx", columns, True) == parts(tmp_path / "b.xlsx", columns, False)
