"""Runs the warehouse's SQL files on a run's tables. Code outside core imports from this module."""

import contextlib
from collections.abc import Iterator

import duckdb
import polars as pl

from schemas import PUBLISHED, WORKING
from warehouse.core.large_tables import write_large
from warehouse.core.run import Run
from warehouse.core.sql_by_delivery import build_by_delivery
from warehouse.core.sql_engine import connect, copy_to, table_source
from warehouse.core.sql_sources import (
    sql_description,
    sql_files,
    sql_inputs,
    sql_materialization,
    sql_settings,
    sql_text,
)

__all__ = [
    "build",
    "connect",
    "copy_to",
    "publish",
    "select",
    "sql_description",
    "sql_files",
    "sql_inputs",
    "sql_settings",
    "sql_text",
    "table_source",
]


def select(run: Run, name: str) -> pl.DataFrame:
    with _with_inputs(run, name) as connection:
        return connection.sql(sql_text(name)).pl()


def build(run: Run, name: str) -> None:
    """Writes the table of the same name as the file."""
    if name in PUBLISHED:
        with _with_inputs(run, name) as connection:
            publish(run, connection, name)
    elif sql_materialization(name) == "by_delivery":
        build_by_delivery(run, name)
    else:
        with _with_inputs(run, name) as connection:
            copy_to(connection, sql_text(name), run.path(name))
    if name in WORKING:
        WORKING[name].require_columns(run.scan(name).collect_schema())


def publish(run: Run, connection: duckdb.DuckDBPyConnection, name: str) -> None:
    """Writes a published table from its file, on a connection that has the tables that it reads."""
    if PUBLISHED[name]._large:
        write_large(connection, sql_text(name), PUBLISHED[name], run.path(name))
    else:
        run.write(name, connection.sql(sql_text(name)).pl())


@contextlib.contextmanager
def _with_inputs(run: Run, name: str) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection that has the settings that a file reads, and a view of each of its tables."""
    with connect(run, sql_settings(name)) as connection:
        for table in sql_inputs(name):
            connection.execute(f"create temp view {table} as from {table_source(run, table)}")
        yield connection
