"""Months as whole numbers, `12 * year + month - 1`, so that they can be added and subtracted."""

from datetime import date

import polars as pl


def month_of(day: pl.Expr) -> pl.Expr:
    """The month of each date of a column."""
    return 12 * day.dt.year() + day.dt.month() - 1


def first_day(month: pl.Expr) -> pl.Expr:
    """The first date of each month of a column."""
    return pl.date(month // 12, month % 12 + 1, 1)


def month_number(month: str | date) -> int:
    """The month of a date, or of a text that starts like `2025-03`."""
    if isinstance(month, date):
        return 12 * month.year + month.month - 1
    return 12 * int(month[:4]) + int(month[5:7]) - 1


def month_text(month: int) -> str:
    """A month written like `2025-03`."""
    return f"{month // 12:04}-{month % 12 + 1:02}"
