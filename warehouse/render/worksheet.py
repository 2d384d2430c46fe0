"""A worksheet that takes its rows a column at a time.

XlsxWriter keeps an object for each cell, which takes over a second for a large library. This
writes the same XML several times faster. It uses private methods, so a test compares the two.
"""

import datetime
import math
from collections.abc import Sequence
from typing import Any

from xlsxwriter.utility import xl_col_to_name
from xlsxwriter.worksheet import Worksheet

_LONGEST_TEXT = 32_767  # in UTF-16 units


class ColumnSheet(Worksheet):
    """Write the header, in the first row, as on any worksheet."""

    def __init__(self) -> None:
        super().__init__()
        self._columns: list[list[str]] = []

    def add_column(
        self, values: Sequence[object], styles: Sequence[Any], chosen: Sequence[int]
    ) -> None:
        """The next column's cells under the header. `chosen` indexes `styles` for each."""
        letters = xl_col_to_name(len(self._columns))
        numbers = [style._get_xf_index() for style in styles]
        contents = zip(map(self._content, values), chosen, strict=True)
        self._columns.append(
            [
                content and f'<c r="{letters}{row}" s="{numbers[style]}"{content}</v></c>'
                for row, (content, style) in enumerate(contents, 2)
            ]
        )
        self.dim_rowmax = len(values)

    def _content(self, value: object) -> str:
        """A cell's type and value, which end its opening tag. Empty for an empty cell."""
        if isinstance(value, float):
            if math.isfinite(value):
                return f"><v>{value:.16G}"
            return "" if math.isnan(value) else self._content("∞" if value > 0 else "-∞")
        if isinstance(value, str):
            if len(value) > _LONGEST_TEXT // 2:
                units = value.encode("utf-16-le")[: 2 * _LONGEST_TEXT]
                value = units.decode("utf-16-le", errors="ignore")
            return f' t="s"><v>{self.str_table._get_shared_string_index(value)}'
        if isinstance(value, bool):
            return f' t="b"><v>{value:d}'
        if isinstance(value, datetime.date):
            value = self._convert_date_time(value)
        return f"><v>{value:.16G}" if isinstance(value, int | float) else ""

    def _write_rows(self) -> None:
        # Left as it is, XlsxWriter would search every row for cells of its own.
        last, self.dim_rowmax = self.dim_rowmax, 0
        super()._write_rows()
        self.dim_rowmax = last
        for row, cells in enumerate(zip(*self._columns, strict=True), 2):
            self.fh.write(f'<row r="{row}">{"".join(cells)}</row>')
