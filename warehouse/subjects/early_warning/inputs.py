"""Runs the sums in sql/, which share their first steps."""

from typing import NamedTuple

import polars as pl

from warehouse.core.run import Run
from warehouse.core.sql import sql_inputs, sql_text, with_tables


class Sums(NamedTuple):
    """Each is the result of the file w9_watch_<name>.sql, and may read those before it."""

    markets: pl.DataFrame
    numbers: pl.DataFrame
    volumes: pl.DataFrame
    projects: pl.DataFrame
    hazards: pl.DataFrame
    delays: pl.DataFrame
    placed: pl.DataFrame
    counts: pl.DataFrame
    ages: pl.DataFrame
    aged: pl.DataFrame
    parts: pl.DataFrame
    causes: pl.DataFrame


_RESULTS = [f"w9_watch_{name}" for name in Sums._fields]
_STEPS = [*_RESULTS[:2], "w9_watch_claims", "w9_watch_dating", *_RESULTS[2:]]
_READ = {table for step in _STEPS for table in sql_inputs(step)}
# Millions of claims are cheaper to read again than to keep.
_KEPT = _READ - {"w9_watch_claims"}
INPUTS = sorted(_READ - set(_STEPS))


def watch_sums(run: Run) -> Sums:
    with with_tables(run, INPUTS) as connection:
        for step in _STEPS:
            kind = "table" if step in _KEPT else "view"
            connection.execute(f"create temp {kind} {step} as {sql_text(step)}")
        return Sums(*(connection.table(step).pl() for step in _RESULTS))
