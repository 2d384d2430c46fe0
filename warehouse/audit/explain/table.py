"""Explains a published table or column, from its description down to the delivered files."""

import duckdb
import polars as pl

from retex.errors import InputError
from warehouse.audit.explain.record import Record, Section
from warehouse.core.suggestions import nearest

_DESCRIPTIONS = """
    select column_name, t.comment as of_table, c.comment as description
    from duckdb_columns() as c join duckdb_tables() as t using (table_name)
    where table_name = ? order by column_index"""


def explain_table(record: Record, table: str, column: str | None) -> list[Section]:
    described = _descriptions(record, table)
    about = pl.DataFrame({"table_name": [table], "description": described["of_table"].head(1)})
    columns = described.drop("of_table")
    if column:
        names = columns["column_name"].to_list()
        if column not in names:
            raise InputError(
                f'{table} has no column "{column}"',
                f"Choose among: {', '.join(nearest(column, names) or names)}.",
            )
        columns = columns.filter(column_name=column)
    edges = record.read("column_lineage")
    return [
        record.heading(),
        Section("table", "Table", about, single=True),
        Section("columns", "Columns", columns),
        Section(
            "column_lineage",
            "Columns that the values are made from",
            _followed(edges, table, column) if column else edges.filter(table_name=table),
        ),
        Section(
            "table_lineage",
            "Tables upstream, nearest first",
            record.upstream(table).select("distance", "source_table"),
        ),
        record.settings(),
        record.notices(table),
        record.files(table),
        record.row_counts(table),
    ]


def _descriptions(record: Record, table: str) -> pl.DataFrame:
    """The descriptions stored in the release, which may differ from those in this version's
    schemas."""
    path = record.folder / "retex.duckdb"
    try:
        with duckdb.connect(path, read_only=True) as connection:
            return connection.sql(_DESCRIPTIONS, params=[table]).pl()
    except duckdb.Error:
        raise InputError(
            "this file cannot be read",
            "Close any program that has it open for writing, or restore it from a backup.",
            str(path),
        ) from None


def _followed(edges: pl.DataFrame, table: str, column: str) -> pl.DataFrame:
    """The edges upstream of a column, nearest first."""
    key = ["table_name", "column_name"]
    found = reached = edges.filter(table_name=table, column_name=column)
    while reached.height:
        sources = reached.select(table_name="source_table", column_name="source_column")
        reached = edges.join(sources, on=key, how="semi", maintain_order="left")
        reached = reached.join(found, on=key, how="anti", maintain_order="left")
        found = pl.concat([found, reached])
    return found
