"""What Dagster's UI shows of a table: its description, columns, row count and first rows."""

import functools
from typing import Any

import dagster as dg
import polars as pl

import schemas
from schemas.base import Column, Table
from warehouse.core.run import Run
from warehouse.ingest.raw import count_rows

_PREVIEW_ROWS = 5


def description(table: str) -> str | None:
    schema = _schema(table)
    return schema.table_description() if schema else None


def column_schema(table: str) -> dict[str, dg.TableSchema]:
    if (schema := _schema(table)) is None:
        return {}
    columns = [
        dg.TableColumn(column.name, str(column.dtype), column.description)
        for column in schema.table_columns().values()
    ]
    return {"dagster/column_schema": dg.TableSchema(columns)}


def table_facts(run: Run, table: str) -> dict[str, Any]:
    facts: dict[str, Any] = {"dagster/row_count": count_rows(run, table)}
    if facts["dagster/row_count"]:
        facts["preview"] = _preview(run.scan(table).head(_PREVIEW_ROWS).collect(), table)
    return facts


def _preview(rows: pl.DataFrame, table: str) -> dg.MetadataValue:
    """A table and not Markdown, so that the UI shows a user's text as text."""
    # The free text of delivered rows may quote a VIN or, even once masked, a person's name.
    published = schemas.PUBLISHED.get(table)
    free_text = set() if published and not published._large else _free_text_columns()
    shown = [name for name in rows.columns if not _is_private(name) and name not in free_text]
    records = [
        dg.TableRecord({name: "" if cell is None else str(cell) for name, cell in row.items()})
        for row in rows.select(shown).iter_rows(named=True)
    ]
    return dg.MetadataValue.table(records, dg.TableSchema([dg.TableColumn(name) for name in shown]))


def _is_private(column: str) -> bool:
    """A column that is named after a private one, as vin_hash is after vin, is private too."""
    return any(f"_{name}_" in f"_{column}_" for name in _private_columns())


@functools.cache
def _private_columns() -> set[str]:
    return {column.name for column in _delivered_columns() if column.private}


@functools.cache
def _free_text_columns() -> set[str]:
    return {column.name for column in _delivered_columns() if column.kind == "text"}


def _delivered_columns() -> list[Column]:
    return [each for table in schemas.DELIVERED.values() for each in table.table_columns().values()]


def _schema(table: str) -> type[Table] | None:
    if table.startswith("stg_"):
        return schemas.DELIVERED.get(table.removeprefix("stg_"))
    return schemas.PUBLISHED.get(table) or schemas.WORKING.get(table)
