"""The sums behind the forecast: the files in sql/, run in one connection."""

from typing import NamedTuple

import polars as pl

from warehouse.core.run import Run
from warehouse.core.sql import sql_inputs, sql_text, with_tables


class Sums(NamedTuple):
    """Each is the result of the file w8_forecast_<name>.sql, and may read those before it."""

    markets: pl.DataFrame
    projects: pl.DataFrame
    origins: pl.DataFrame
    ages: pl.DataFrame
    volumes: pl.DataFrame
    claims: pl.DataFrame
    received: pl.DataFrame
    delays: pl.DataFrame
    windows: pl.DataFrame
    shares: pl.DataFrame


_STEPS = [f"w8_forecast_{name}" for name in Sums._fields]
_READ = {table for step in _STEPS for table in sql_inputs(step)}
INPUTS = sorted(_READ - set(_STEPS))


def forecast_sums(run: Run) -> Sums:
    with with_tables(run, INPUTS) as connection:
        for step in _STEPS:
            kind = "table" if step in _READ else "view"
            connection.execute(f"create temp {kind} {step} as {sql_text(step)}")
        return Sums(*(connection.table(step).pl() for step in _STEPS))
