"""Runs the sums of warehouse/sql/early_warning, which share their first steps."""

from typing import NamedTuple

import polars as pl

from warehouse.database import sql_inputs, sql_text, with_tables
from warehouse.run import Run


class Sums(NamedTuple):
    """Each is the result of the file watch_<name>.sql."""

    projects: pl.DataFrame
    months: pl.DataFrame
    looks: pl.DataFrame
    rates: pl.DataFrame
    causes: pl.DataFrame


_SHARED = ("watch_volumes", "watch_claims", "watch_dating", "watch_counts", "watch_hazards")
_RESULTS = tuple(f"watch_{name}" for name in Sums._fields)
INPUTS = sorted({table for name in _SHARED + _RESULTS for table in sql_inputs(name)} - {*_SHARED})


def watch_sums(run: Run) -> Sums:
    with with_tables(run, INPUTS) as connection:
        for name in _SHARED:
            # Millions of claims are cheaper to read twice than to keep.
            kind = "view" if name == "watch_claims" else "table"
            connection.execute(f"create temp {kind} {name} as {sql_text(name)}")
        return Sums(*(connection.sql(sql_text(name)).pl() for name in _RESULTS))
