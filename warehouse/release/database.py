"""Writes a release's DuckDB file: every published table, with its descriptions."""

import os
from pathlib import Path
from typing import Any

import duckdb

from schemas import PUBLISHED
from warehouse.core.quoting import identifier, literal, parquet_source
from warehouse.core.run import Run

# Under this many rows, other work takes as long, and more threads only add processor time.
_MANY_ROWS = 2_000_000
# Of the memory limit. The rows go straight to the file, so this needs little.
_MEMORY_SHARE = 0.25


def _config(run: Run) -> dict[str, Any]:
    config: dict[str, Any] = {
        "enable_external_file_cache": False,
        "temp_directory": str(run.folder / "spill-release"),
    }
    if sum(run.count(name) for name, table in PUBLISHED.items() if table._large) < _MANY_ROWS:
        config["threads"] = 1
    if limit_gib := run.settings.memory_limit_gib:
        config["memory_limit"] = f"{_MEMORY_SHARE * limit_gib}GiB"
        # Each thread holds a group of rows of its own.
        config.setdefault("threads", min(round(limit_gib), os.cpu_count() or 1))
    return config


def write_database(run: Run, path: Path) -> None:
    with duckdb.connect(config=_config(run)) as connection:
        # Names repeat, so a dictionary suits them: trying FSST too only takes time.
        connection.execute("set disabled_compression_methods = 'fsst'")
        # BI tools bring their own DuckDB, which is often older than ours.
        connection.execute(f"attach {literal(path)} as release (storage_version 'v1.0.0')")
        statements = ["use release", "begin"]
        for name, table in PUBLISHED.items():
            statements += [
                f"create table {name} as from {parquet_source(run.path(name))}",
                f"comment on table {name} is {literal(table.table_description())}",
                *(
                    f"comment on column {name}.{identifier(c.name)} is {literal(c.description)}"
                    for c in table.table_columns().values()
                ),
            ]
        connection.execute(";".join(statements))
        try:
            # Closing also writes the log into the file, but says nothing if the disk is full.
            connection.execute("commit; checkpoint release")
        except (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
            raise OSError(f"retex.duckdb cannot be written. {error}") from None
