"""The DuckDB that a refresh uses. It lives in memory, and reads and writes Parquet files."""

import contextlib
import functools
import uuid
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import duckdb
from duckdb.sqltypes import VARCHAR
from pydantic_core import to_json

from warehouse.core.names import setting_key
from warehouse.core.quoting import literal, parquet_source
from warehouse.core.run import Run
from warehouse.core.sql_sources import sql_text

# DuckDB's share of the memory limit. The rest is for Python, its libraries and their tables.
_ENGINE_SHARE = 0.45
# These files are read a few times and never searched for one value: time counts more than size.
_PARQUET = """format parquet, parquet_version v2, compression uncompressed,
    dictionary_size_limit 4096, write_bloom_filter false"""
# Each process spills to its own folder, because workers on several machines share the run's.
_SPILL = f"spill-{uuid.uuid4().hex}"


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
    engine = duckdb.connect(config=config)
    # DuckDB cannot normalise the width of characters, so it calls the function that Python uses.
    engine.create_function("setting_key", lambda text: setting_key(text), [VARCHAR], VARCHAR)
    return engine.execute(sql_text("macros"))


@contextlib.contextmanager
def connect(run: Run, settings: Iterable[str] = ()) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection that knows the macros, and only the top-level settings named here.

    Create only temporary objects in it, because all connections share one database.
    """
    values = to_json({name: getattr(run.settings, name) for name in settings}).decode()
    with _engine(run.folder / _SPILL, run.settings.memory_limit_gib).cursor() as connection:
        connection.execute("set enable_progress_bar = false")
        connection.execute("set variable settings = ?::json", [values])
        yield connection


def table_source(run: Run, table: str) -> str:
    """SQL that reads a table of the run, which is a file or a folder of files."""
    path = run.path(table)
    return parquet_source(*sorted(path.iterdir())) if path.is_dir() else parquet_source(path)


def copy_to(connection: duckdb.DuckDBPyConnection, query: str, path: Path) -> None:
    connection.execute(f"copy ({query}\n) to {literal(path)} ({_PARQUET})")
