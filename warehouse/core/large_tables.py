"""Writes a published table that may be too large for memory."""

from pathlib import Path

import duckdb
import polars as pl

from schemas.base import Published
from warehouse.core.quoting import identifier, literal

_SQL_TYPES = {
    pl.String: "varchar",
    pl.Int32: "integer",
    pl.Int64: "bigint",
    pl.Float64: "double",
    pl.Date: "date",
    pl.Boolean: "boolean",
}


def write_large(
    connection: duckdb.DuckDBPyConnection, query: str, table: type[Published], path: Path
) -> None:
    """The query's rows get the table's columns, types and order."""
    columns = ", ".join(
        f"{identifier(name)}::{_SQL_TYPES[type(dtype)]} as {identifier(name)}"
        for name, dtype in table.table_dtypes().items()
    )
    order = ", ".join(f"{identifier(name)} nulls first" for name in table._key)
    connection.execute(
        f"copy (select {columns} from ({query}\n) order by {order}) to {literal(path)}"
    )
