"""Writes a release's DuckDB file: every published table, with its descriptions."""

import shutil
from collections.abc import Iterable
from pathlib import Path

import duckdb

from schemas import PUBLISHED
from warehouse.core.files import replacing
from warehouse.core.quoting import identifier, literal, parquet_source
from warehouse.core.run import Run

# These hold nine rows in ten, and are ready before the last steps.
LONG_TABLES = ("failure_rows", "reliability_curves", "claims_forecast_detail", "probability_plots")
_DRAFT = "draft.duckdb"


def draft_database(run: Run) -> None:
    with replacing(run.folder / _DRAFT) as partial:
        _add(run, LONG_TABLES, partial)


def finish_database(run: Run, path: Path) -> None:
    draft = run.folder / _DRAFT
    drafted = LONG_TABLES if draft.exists() else ()
    # Dagster's UI can write a table again without the draft.
    if any(run.path(name).stat().st_mtime_ns > draft.stat().st_mtime_ns for name in drafted):
        drafted = ()
    if drafted:
        shutil.copyfile(draft, path)
    _add(run, (name for name in PUBLISHED if name not in drafted), path)


def _add(run: Run, names: Iterable[str], path: Path) -> None:
    # Other work runs beside this, and more threads would take more processor time in all.
    with duckdb.connect(config={"threads": 1}) as connection:
        # Names repeat, so a dictionary suits them: trying FSST too only takes time.
        connection.execute("set disabled_compression_methods = 'fsst'")
        # BI tools bring their own DuckDB, which is often older than ours.
        connection.execute(f"attach {literal(path)} as release (storage_version 'v1.0.0')")
        statements = ["use release", "begin"]
        for name in names:
            table = PUBLISHED[name]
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
