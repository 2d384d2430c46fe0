"""Computes what needs no field data: each line's RPN, priority and current ratings."""

import polars as pl

from retex.fmea.ratings import action_priority
from retex.months import month_of
from warehouse.core.journal import Journal
from warehouse.subjects.fmea.settings import FmeaSettings

RATINGS = ("severity", "occurrence", "detection")


def within_scales(lines: pl.DataFrame, options: FmeaSettings, journal: Journal) -> pl.DataFrame:
    """Rejects ratings above the scales in the settings. Staging checks only the range 1 to 10."""
    for rating, top in options.highest_ratings.items():
        for name in (rating, f"{rating}_after"):
            outside = (pl.col(name) > top).fill_null(False)
            rejected = lines.filter(outside).with_columns(
                reason=pl.lit(f"{name} is outside the scale of the settings, from 1 to {top}"),
                column_name=pl.lit(name),
                value=pl.col(name),
            )
            journal.set_aside("fmea", rejected, "rejected")
            lines = lines.filter(~outside)
    return lines


def rpn(ratings: list[pl.Expr]) -> pl.Expr:
    return ratings[0] * ratings[1] * ratings[2]


def priority(ratings: list[pl.Expr], options: FmeaSettings) -> pl.Expr:
    """The action priority. It is empty unless all scales go to 10, as its table requires."""
    if set(options.highest_ratings.values()) != {10}:
        return pl.lit(None, pl.String)
    return action_priority(*ratings)


def calls_for_action(rpn: str, priority: str, options: FmeaSettings) -> pl.Expr:
    above = pl.col(rpn) > options.rpn_threshold
    return (above | pl.col(priority).is_in(options.action_priorities)).fill_null(False)


def rate(lines: pl.DataFrame, as_of: int | None, options: FmeaSettings) -> pl.DataFrame:
    before = [pl.col(name) for name in RATINGS]
    after = [pl.coalesce(f"{name}_after", name) for name in RATINGS]
    rated_again = pl.any_horizontal(pl.col(f"{name}_after").is_not_null() for name in RATINGS)
    done = pl.col("done_date").is_not_null()
    if as_of is not None:
        done &= month_of(pl.col("done_date")) <= as_of
    differs = (pl.col(f"stated_{name}") != pl.col(name) for name in ("rpn", "rpn_after"))
    return lines.with_columns(
        *(
            pl.when(done).then(new).otherwise(name).alias(f"current_{name}")
            for name, new in zip(RATINGS, after, strict=True)
        ),
        done=done,
        rpn=rpn(before),
        action_priority=priority(before, options),
        rpn_after=pl.when(rated_again).then(rpn(after)),
        action_priority_after=pl.when(rated_again).then(priority(after, options)),
    ).with_columns(
        rpn_differs=pl.any_horizontal(differs).fill_null(False),
        still_above=calls_for_action("rpn_after", "action_priority_after", options),
    )
