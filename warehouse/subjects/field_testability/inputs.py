"""Chooses the maintenance rows that are used, and accounts for the others."""

import polars as pl

from retex.months import month_of
from retex.testability.coding import DEFAULT_KINDS
from warehouse.core.journal import Fate, Journal


def keep(
    journal: Journal,
    table: str,
    rows: pl.DataFrame,
    unless: pl.Expr,
    fate: Fate,
    reason: str,
    column: str,
) -> pl.DataFrame:
    """Sets aside the rows for which `unless` is true, and returns the others."""
    unless = unless.fill_null(False)
    gone = rows.filter(unless).with_columns(
        reason=pl.lit(reason), column_name=pl.lit(column), value=pl.col(column).cast(pl.String)
    )
    journal.set_aside(table, gone.unique("row_id").sort("row_id"), fate)
    return rows.filter(~unless)


def known_by(
    journal: Journal, table: str, rows: pl.DataFrame, date: str, month: int | None
) -> pl.DataFrame:
    late = month_of(pl.col(date)) > pl.lit(month, pl.Int32)
    return keep(
        journal, table, rows.sort("row_id"), late, "excluded", "after the as-of month", date
    )


def code_kinds(reliability_codes: pl.DataFrame) -> dict[str, str]:
    return dict(reliability_codes.select("reliability_code", "kind").rows())


def usable_removals(
    journal: Journal, removals: pl.DataFrame, kinds: dict[str, str], as_of: pl.DataFrame
) -> pl.DataFrame:
    """Sets aside removals with an implausible date, a date after the as-of month or an unknown
    reliability code.

    Codes are checked only if reliability_codes was delivered.
    """
    month, last_plausible = as_of.select("month", "last_plausible").row(0)
    absurd = month_of(pl.col("removal_date")) > pl.lit(last_plausible, pl.Int32)
    reason = "removal_date: long after all other removals, so probably mistyped"
    removals = keep(journal, "removals", removals, absurd, "rejected", reason, "removal_date")
    removals = known_by(journal, "removals", removals, "removal_date", month)
    if not kinds:
        return removals
    stranger = ~pl.col("reliability_code").is_in([*DEFAULT_KINDS, *kinds])
    reason = "reliability_code: not in reliability_codes"
    return keep(journal, "removals", removals, stranger, "rejected", reason, "reliability_code")


def usable_reviews(
    journal: Journal, reviews: pl.DataFrame, delivered: pl.DataFrame, used: pl.DataFrame
) -> pl.DataFrame:
    def absent_from(removals: pl.DataFrame) -> pl.Expr:
        return ~pl.col("removal_id").is_in(removals["removal_id"].implode())

    blank = pl.all_horizontal(pl.col("fault_found", "detection", "localisation").is_null())
    tests: list[tuple[pl.Expr, Fate, str]] = [
        (blank, "excluded", "left blank"),
        (absent_from(delivered), "rejected", "removal_id: not in removals"),
        (absent_from(used), "excluded", "its removal is not used"),
    ]
    for unless, fate, reason in tests:
        reviews = keep(journal, "removal_reviews", reviews, unless, fate, reason, "removal_id")
    return reviews.sort("row_id")
