"""Writes a release's DuckDB file: every published table, with its descriptions."""

from pathlib import Path

import duckdb

from schemas import PUBLISHED
from warehouse.core.quoting import identifier, literal, parquet_source
from warehouse.core.run import Run


def write_database(run: Run, path: Path) -> None:
    # Other work runs beside this, and more threads would take more processor time in all.
    with duckdb.connect(config={"threads": 1}) as connection:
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
