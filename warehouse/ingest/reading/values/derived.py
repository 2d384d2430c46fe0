"""Columns that a file gives in another form than the declared one."""

from collections.abc import Mapping

import polars as pl

from retex.errors import InputError
from warehouse.core.names import fold, heading_key
from warehouse.ingest.reading.layout.headings import AGES, BRACKETED

_SUBSET = ("subset", "sousensemble", "子集")


def sale_from_days(rows: pl.DataFrame) -> pl.DataFrame:
    """`mis` holds days. As months, they would depend on how the customer counts months."""
    sold = pl.col("repair_date") - pl.duration(days="mis")
    return rows.with_columns(
        pl.col("sale_date").fill_null(sold), mis=pl.lit(None, rows["mis"].dtype)
    )


def complete_life_data(
    rows: pl.DataFrame, headings: Mapping[str, str]
) -> tuple[pl.DataFrame, list[str]]:
    """`headings` has the file's heading for each column that it holds."""
    notes = [BRACKETED.search(headings[name]) for name in AGES if name in headings]
    units = {fold(note[1]): note[1].strip() for note in notes if note and note[1].strip().isalpha()}
    if len(units) > 1:
        cause = f"its ages are in different units: {' and '.join(units.values())}"
        raise InputError(cause, "Give them all in one unit.")
    if units:
        rows = rows.with_columns(pl.col("time_unit").fill_null(next(iter(units.values()))))
    if {"time", "state", "lower"} <= headings.keys() and "upper" not in headings:
        # A last inspection and an end time: left alone, `lower` would make a survivor.
        ended = pl.col("time").is_not_null()
        between = (pl.col("state") == "F") & pl.col("lower").is_not_null() & ended
        rows = rows.with_columns(
            pl.when(between).then(None).otherwise(pl.col("time", "state")).name.keep(),
            lower=pl.when(between | (~ended & pl.col("state").is_null())).then("lower"),
            upper=pl.when(between).then("time"),
        )
    subset = headings.get("group", "")
    if not any(word in heading_key(subset) for word in _SUBSET) or not rows["group"].count():
        return rows, []
    # Subsets that hold no survivor are failure modes: as groups, they would lose their survivors.
    survivors = rows.filter(pl.col("state") == "S")["group"]
    if len(survivors) and not survivors.count() and "mode" not in headings:
        rows = rows.with_columns(mode="group", group=pl.lit(None, pl.String))
        return rows, [f'"{subset}" is read as the failure mode, since no survivor has one.']
    return rows, [f'"{subset}" is read as the group: each subset gets a law of its own.']
