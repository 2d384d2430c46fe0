"""Runs a SQL file on each staged file alone, and keeps the results.

Such a query gives, for several files, the rows that it gives for each. So a monthly refresh runs it
on the new files only. Its table is a folder, with a file per delivery.
"""

import hashlib
import shutil

import duckdb

from warehouse.core.files import is_whole, link_or_copy, replacing
from warehouse.core.quoting import parquet_source
from warehouse.core.run import Run
from warehouse.core.sql import connect, copy_to, sql_inputs, sql_text, table_source


def build_by_delivery(run: Run, name: str) -> None:
    folder, cache = run.path(name), run.workspace.scratch / "by_delivery" / name
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    code = f"{duckdb.__version__} {sql_text('macros')} {sql_text(name)}"
    with connect(run) as connection:

        def show(table: str, rows: str) -> None:
            connection.execute(f"create or replace temp view {table} as from {rows}")

        for table in sql_inputs(name):
            columns = f"from {table_source(run, table)} limit 0"
            connection.execute(f"create temp table no_{table} as {columns}")
            show(table, f"no_{table}")
        for table in sql_inputs(name):
            if run.path(table).is_file():
                show(table, table_source(run, table))
                copy_to(connection, sql_text(name), folder / f"{table}.parquet")
            # Staging names each of these files after all that it was made from.
            for staged in run.path(table).glob("*"):
                key = hashlib.sha256(f"{code} {table} {staged.name}".encode()).hexdigest()
                kept = cache / f"{key[:32]}.parquet"
                if not is_whole(kept):
                    show(table, parquet_source(staged))
                    with replacing(kept) as partial:
                        copy_to(connection, sql_text(name), partial)
                link_or_copy(kept, folder / kept.name)
            show(table, f"no_{table}")
    for kept in cache.glob("*"):
        if not (folder / kept.name).exists():
            kept.unlink()
