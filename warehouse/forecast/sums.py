"""The sums behind the forecast: the files of warehouse/sql/forecast, run in one connection."""

import contextlib
from collections.abc import Iterator

import duckdb
import polars as pl

from warehouse.database import connect, sql_inputs, sql_text
from warehouse.quoting import parquet_source
from warehouse.run import Run

# In the order in which they read each other.
_STEPS = (
    *("forecast_markets", "forecast_origins", "forecast_volumes", "forecast_cells"),
    *("forecast_claims", "forecast_received", "forecast_delays", "forecast_windows"),
    *("forecast_history", "forecast_ahead", "forecast_outcomes", "forecast_shares"),
)
INPUTS = sorted({table for step in _STEPS for table in sql_inputs(step)} - set(_STEPS))


class Sums:
    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self._connection = connection

    def read(self, step: str) -> pl.DataFrame:
        return self._connection.table(step).pl()

    def products_under_warranty(self) -> set[str]:
        query = "select distinct product from forecast_ahead where basis = 'sold'"
        return {product for (product,) in self._connection.sql(query).fetchall()}

    def detail(self, project_months: pl.DataFrame) -> pl.DataFrame:
        """Splits each project's months over its components."""
        self._connection.register("project_months", project_months)
        return self._connection.sql(sql_text("forecast_detail")).pl()


@contextlib.contextmanager
def summed(run: Run) -> Iterator[Sums]:
    with connect(run) as connection:
        for table in INPUTS:
            source = parquet_source(run.path(table))
            connection.execute(f"create temp view {table} as from {source}")
        for step in _STEPS:
            connection.execute(f"create temp table {step} as {sql_text(step)}")
        yield Sums(connection)
