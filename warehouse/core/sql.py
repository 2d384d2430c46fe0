"""Runs the warehouse's SQL files on a run's Parquet files, in a DuckDB that lives in memory."""

import contextlib
import functools
import re
import uuid
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from schemas import PUBLISHED
from warehouse.core.discovery import WAREHOUSE
from warehouse.core.quoting import literal, parquet_source
from warehouse.core.run import Run

# Of the memory limit. The rest is for Python, its libraries and their tables.
_ENGINE_SHARE = 0.45
# These files are read a few times and never searched for one value: time counts more than size.
_PARQUET = """format parquet, parquet_version v2, compression uncompressed,
    dictionary_size_limit 4096, write_bloom_filter false"""
# Workers on several machines share the run's folder.
_SPILL = f"spill-{uuid.uuid4().hex}"


@functools.cache
def sql_files() -> dict[str, Path]:
    """Every SQL file of the warehouse, by its name."""
    return {path.stem: path for path in sorted(WAREHOUSE.rglob("*.sql"))}


@functools.cache
def sql_text(name: str) -> str:
    return sql_files()[name].read_text(encoding="utf-8")


def sql_description(name: str) -> str:
    """The comment that opens the file."""
    opening = re.match(r"(--.*\n)*", sql_text(name))
    return " ".join(opening[0].replace("--", " ").split()) if opening else ""


def sql_inputs(name: str) -> list[str]:
    """The tables that a file reads."""
    code = re.sub(r"--.*|'[^'\n]*'|distinct from", "", sql_text(name))
    read = re.findall(r"\b(?:from|join)\s+([a-z_]\w*)\b(?![(.])", code)
    steps = re.findall(r"\b(\w+)(?: \([\w, ]+\))? as (?:(?:not )?materialized )?\(", code)
    return sorted(set(read) - set(steps))


@functools.lru_cache(maxsize=1)
def _engine(spill: Path, limit_gib: float | None) -> duckdb.DuckDBPyConnection:
    """Starting DuckDB takes longer than most steps do, so they share one."""
    config: dict[str, Any] = {
        "autoinstall_known_extensions": False,
        "enable_external_file_cache": False,
        # Groups of a few small numbers are then counted in an array, with no hashing.
        "perfect_ht_threshold": 18,
        "preserve_insertion_order": False,
        "temp_directory": str(spill),
    }
    if limit_gib:
        config["memory_limit"] = f"{_ENGINE_SHARE * limit_gib}GiB"
    return duckdb.connect(config=config).execute(sql_text("macros"))


@contextlib.contextmanager
def connect(run: Run) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection that knows the macros and the settings. Create only temporary objects in it."""
    with _engine(run.folder / _SPILL, run.settings.memory_limit_gib).cursor() as connection:
        connection.execute("set enable_progress_bar = false")
        connection.execute("set variable settings = ?::json", [run.settings.model_dump_json()])
        yield connection


def table_source(run: Run, table: str) -> str:
    """SQL that reads a table of the run, which is a file or a folder of files."""
    path = run.path(table)
    return parquet_source(*sorted(path.iterdir())) if path.is_dir() else parquet_source(path)


@contextlib.contextmanager
def with_tables(run: Run, tables: Iterable[str]) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection that has a view of each of these tables of the run."""
    with connect(run) as connection:
        for table in tables:
            connection.execute(f"create temp view {table} as from {table_source(run, table)}")
        yield connection


def select(run: Run, name: str) -> pl.DataFrame:
    with with_tables(run, sql_inputs(name)) as connection:
        return connection.sql(sql_text(name)).pl()


def build(run: Run, name: str) -> None:
    """Writes the table of the same name as the file."""
    if name in PUBLISHED:
        run.write(name, select(run, name))
        return
    with with_tables(run, sql_inputs(name)) as connection:
        copy_to(connection, sql_text(name), run.path(name))


def copy_to(connection: duckdb.DuckDBPyConnection, query: str, path: Path) -> None:
    connection.execute(f"copy ({query}\n) to {literal(path)} ({_PARQUET})")
