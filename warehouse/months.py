"""Months as whole numbers, 12 * year + month - 1, as the SQL has them."""

import polars as pl


def month_of(day: pl.Expr) -> pl.Expr:
    return 12 * day.dt.year() + day.dt.month() - 1


def first_day(month: pl.Expr) -> pl.Expr:
    return pl.date(month // 12, month % 12 + 1, 1)
