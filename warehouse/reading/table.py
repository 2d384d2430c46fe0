"""Reads one file as one declared table."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from retex.errors import InputError
from schemas.base import Delivered
from warehouse.reading.folding import fold, fold_expr, heading_key
from warehouse.reading.options import ReadingSettings


@dataclass(frozen=True)
class Reading:
    rows: pl.DataFrame
    understood: dict[str, Any]
    warnings: list[str]


def reading_fingerprint(table: type[Delivered], settings: ReadingSettings, name: str) -> str:
    parts = (0, table.table_columns(), settings.headings.get(table.declared_name()))
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def read_table(
    path: Path,
    table: type[Delivered],
    settings: ReadingSettings,
    *,
    name: str | None = None,
    keep_unknown: bool = False,
) -> Reading:
    name = name or path.name
    parquet = name.endswith(".parquet")
    try:
        text = pl.read_parquet(path) if parquet else pl.read_csv(path, infer_schema=False)
    except (OSError, pl.exceptions.PolarsError) as error:
        raise InputError("it cannot be read", "Export it again.", name) from error
    text = text.select(pl.all().cast(pl.String).str.strip_chars().replace("", None))
    present = {heading_key(heading): heading for heading in text.columns}
    mapped = settings.headings.get(table.declared_name(), {})
    found, typed = {}, []
    problem = pl.lit(None, pl.String)
    where, what = problem, problem
    for column in table.table_columns().values():
        own = mapped.get(column.name, [])
        spellings = [*([own] if isinstance(own, str) else own), column.name, *column.headings]
        heading = next((present[k] for k in map(heading_key, spellings) if k in present), None)
        if heading is None:
            if column.required:
                raise InputError(f"no column {column.name}", "Map its heading.", name)
            typed.append(pl.lit(None, column.dtype).alias(column.name))
            continue
        found[heading] = column.name
        cell = value = pl.col(heading)
        reason = "not a number"
        if column.kind in ("date", "month"):
            reason = "not a date"
            value = (cell + "-01").str.head(10).str.to_date("%Y-%m-%d", strict=False)
            value = value.dt.month_start() if column.kind == "month" else value
        elif column.kind in ("number", "integer"):
            value = cell.cast(pl.Float64, strict=False).cast(column.dtype, strict=False)
        elif column.kind == "choice":
            known = {fold(s): v for v, more in column.choices.items() for s in (v, *more)}
            value = fold_expr(cell).replace_strict(known, default=cell)
        bad = cell.is_not_null() & value.is_null()
        problem = pl.when(bad).then(pl.lit(reason)).otherwise(problem)
        where = pl.when(bad).then(pl.lit(column.name)).otherwise(where)
        what = pl.when(bad).then(cell).otherwise(what)
        typed.append(value.alias(column.name))
    if table._one_of and not any(set(s) <= set(found.values()) for s in table._one_of):
        raise InputError(f"needs one of {table._one_of}", "Map its heading.", name)
    unknown = [h for h in text.columns if h not in found] if keep_unknown else []
    line = pl.int_range(pl.len(), dtype=pl.Int64) + (1 if parquet else 2)
    rows = text.select(
        *typed, *unknown, line=line, problem=problem, problem_column=where, problem_value=what
    )
    return Reading(rows, {"columns": found}, [])
