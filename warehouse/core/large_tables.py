"""Writes a published table that may be too large for memory."""

from pathlib import Path

import duckdb
import polars as pl

from schemas.base import Published
from warehouse.core.quoting import identifier, literal

# A larger dictionary would be tried on identifiers and costs, which seldom repeat.
_PARQUET = "format parquet, dictionary_size_limit 4096, write_bloom_filter false"
_SQL_TYPES = {
    pl.Int32: "integer",
    pl.Int64: "bigint",
    pl.Float64: "double",
    pl.Date: "date",
    pl.Boolean: "boolean",
}


def write_large(
    connection: duckdb.DuckDBPyConnection, query: str, table: type[Published], path: Path
) -> None:
    """The query's rows get the table's columns, types and order. Text may come as an enumerated
    type, which the file holds as plain text."""
    columns = ", ".join(
        f"{identifier(name)}::{_SQL_TYPES[type(dtype)]} as {identifier(name)}"
        if dtype != pl.String
        else identifier(name)
        for name, dtype in table.table_dtypes().items()
    )
    order = ", ".join(f"{identifier(name)} nulls first" for name in table._key)
    connection.execute(
        f"copy (select {columns} from ({query}\n) order by {order}) to {literal(path)} ({_PARQUET})"
    )
