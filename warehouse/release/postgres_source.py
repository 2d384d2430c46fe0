"""A release's tables and rows, as PostgreSQL is to hold them."""

import datetime
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from warehouse.core.quoting import identifier
from warehouse.core.workspace import fingerprint, read_manifest
from warehouse.release.postgres_keys import indexable, primary_key

RELEASE_TABLE = "retex_release"
_TYPES = {
    "VARCHAR": "text",
    "DOUBLE": "double precision",
    "FLOAT": "real",
    "TINYINT": "smallint",
    "UINTEGER": "bigint",
    "TIMESTAMP": "timestamp without time zone",
}
_ROWS_PER_WRITE = 100_000


@dataclass(frozen=True)
class Column:
    name: str
    type: str
    comment: str | None


@dataclass(frozen=True)
class Table:
    name: str
    comment: str | None
    columns: list[Column]
    key: list[str]
    indexes: dict[str, bool] = field(default_factory=dict)


@contextmanager
def open_release(file: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    """Left to itself, DuckDB keeps in memory all that it reads, and spills into the release."""
    with tempfile.TemporaryDirectory(prefix="retex-publish-") as spill:
        config: dict[str, Any] = {"memory_limit": "1GiB", "threads": 2, "temp_directory": spill}
        with duckdb.connect(file, read_only=True, config=config) as source:
            yield source.execute("set enable_progress_bar = false")


def release_tables(source: duckdb.DuckDBPyConnection) -> list[Table]:
    """As the release describes them: another version of Retex may have written it."""
    rows = source.execute(
        """select table_name, t.comment,
            list((column_name, data_type, c.comment) order by column_index)
        from duckdb_tables() t join duckdb_columns() c using (database_name, table_name)
        where not t.internal group by all order by table_name"""
    ).fetchall()
    tables = []
    for name, comment, described in rows:
        columns = [Column(n, _TYPES.get(t, t.lower()), c) for n, t, c in described]
        names = [column.name for column in columns]
        key = primary_key(source, name, names)
        tables.append(Table(name, comment, columns, key, indexable(source, name, names)))
    return tables


def row_parts(source: duckdb.DuckDBPyConnection, table: Table) -> Iterable[pl.DataFrame]:
    """The table's rows, a few at a time: there may be millions."""
    batches = source.sql(f"from {identifier(table.name)}").to_arrow_reader(_ROWS_PER_WRITE)
    return map(pl.DataFrame, batches)


def about_release(release: Path) -> tuple[Table, pl.DataFrame]:
    manifest = read_manifest(release)
    now = datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
    instant = "timestamp with time zone"
    facts = {
        Column("release", "text", "The release's id in its workspace."): manifest["id"],
        Column("as_of", "text", "Its as-of month, as YYYY-MM."): manifest["as_of"],
        Column("retex_version", "text", "The version that made it."): manifest["retex_version"],
        Column("fingerprint", "text", "SHA-256 of its files' hashes."): fingerprint(release),
        Column("created_at", instant, "When it was made."): manifest["created_at"],
        Column("published_at", instant, "When it was copied here."): now,
    }
    comment = "One row: the release that this schema holds."
    table = Table(RELEASE_TABLE, comment, list(facts), key=["release"])
    return table, pl.DataFrame({column.name: [value] for column, value in facts.items()})
