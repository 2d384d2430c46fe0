"""The sums behind the forecast: the files of warehouse/sql/forecast, run in one connection."""

import contextlib
from collections.abc import Iterator

import duckdb
import polars as pl

from warehouse.database import sql_inputs, sql_text, with_tables
from warehouse.run import Run

# In the order in which they read each other.
_STEPS = (
    *("forecast_markets", "forecast_projects", "forecast_origins", "forecast_volumes"),
    *("forecast_cells", "forecast_claims", "forecast_received", "forecast_delays"),
    *("forecast_windows", "forecast_history", "forecast_ahead", "forecast_outcomes"),
)
_ALL = (*_STEPS, "forecast_shares", "forecast_detail")
INPUTS = sorted({table for step in _ALL for table in sql_inputs(step)} - set(_ALL))


class Sums:
    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self._connection = connection

    def read(self, step: str) -> pl.DataFrame:
        return self._connection.table(step).pl()

    def products_under_warranty(self) -> set[str]:
        query = (
            "select product from forecast_projects"
            " semi join (from forecast_ahead where basis = 'sold') using (project_number)"
        )
        return {product for (product,) in self._connection.sql(query).fetchall()}

    def component_shares(self) -> pl.DataFrame:
        """How each project's months are split over its components."""
        shares = sql_text("forecast_shares")
        self._connection.execute(f"create temp table forecast_shares as {shares}")
        return self._connection.sql(sql_text("forecast_detail")).pl()


@contextlib.contextmanager
def summed(run: Run) -> Iterator[Sums]:
    with with_tables(run, INPUTS) as connection:
        for step in _STEPS:
            connection.execute(f"create temp table {step} as {sql_text(step)}")
        yield Sums(connection)
