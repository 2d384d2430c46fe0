"""Gives each block of the library its repair time."""

import polars as pl

from retex.warranty.library.build import THE_OTHERS
from schemas.published.common import BLOCK
from warehouse.core.journal import Journal, listed

_NAME = pl.concat_str(*BLOCK, separator=" / ", ignore_nulls=True)


def timed_blocks(library: pl.DataFrame, times: pl.DataFrame, journal: Journal) -> pl.DataFrame:
    """The blocks that have failed, with their repair times.

    A product is left out if any such block lacks a repair time or a law.
    """
    blocks = library.filter(pl.col("component") != THE_OTHERS)
    asked = times.select("row_id", "repair_hours", pl.col(BLOCK).name.prefix("asked_"))
    component = pl.col("asked_component")
    named = asked.filter(component != THE_OTHERS)
    pairs = pl.concat(
        [
            blocks.join(named, left_on="component", right_on="asked_component", coalesce=False),
            blocks.filter(status="pooled").join(asked.filter(component == THE_OTHERS), how="cross"),
            blocks.join(asked.filter(component.is_null()), how="cross"),
        ]
    ).filter(
        (pl.col(name) == pl.col(f"asked_{name}")).fill_null(True)
        for name in ("product", "technology")
    )
    unused = times.join(pairs, on="row_id", how="anti").sort("row_id").with_columns(value=_NAME)
    reason = pl.lit("it matches no block of the library")
    journal.set_aside("repair_times", unused.with_columns(reason=reason), "excluded")
    if unused.height:
        message = f"Repair times that match no block: {listed(unused['value'])}."
        journal.warn("repair_time_unmatched", message)
    given = [
        pl.col(f"asked_{name}").is_not_null() for name in ("component", "product", "technology")
    ]
    own = component.eq_missing(pl.col("component"))
    chosen = pairs.sort(own, *given).group_by(BLOCK).agg(pl.last("repair_hours"))
    failed = blocks.filter(pl.col("failures") > 0).join(chosen, on=BLOCK, how="left").sort(BLOCK)
    lacking = failed.filter(pl.col("repair_hours").is_null() | pl.col("beta").is_null())
    if lacking.height:
        journal.warn(
            "repair_time_missing",
            f"No availability for {listed(lacking['product'].unique().sort())}: no repair time, or"
            f" no law, for {listed(lacking.select(_NAME).to_series())}. A row of repair_times with"
            " no component serves all the rest.",
        )
    whole = failed.join(lacking, on="product", how="anti")
    return whole.select(*BLOCK, pl.col("volume_share").fill_null(1), "repair_hours")
