"""Read-only SQL on a release. It reads the Parquet files: no lock on retex.duckdb stops it."""

import contextlib
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import duckdb

from retex.errors import InputError
from warehouse.core.quoting import identifier, literal, parquet_source, pattern

_READING = (duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN)
_ROWS_AT_ONCE = 10_000


def query_release(release: Path, sql: str) -> tuple[list[str], list[tuple[Any, ...]]]:
    """Returns the column names and the rows."""
    with open_query(release, sql) as (columns, rows):
        return columns, list(rows)


@contextlib.contextmanager
def open_query(release: Path, sql: str) -> Iterator[tuple[list[str], Iterator[tuple[Any, ...]]]]:
    """The same, with the rows fetched as they are read, since the facts may have millions."""
    folder = release / "parquet"
    files = sorted(folder.glob("*.parquet"))
    named = [path for path in files if path.stem in sql.lower()]
    listing = re.search(r"\b(show|information_schema|duckdb_\w+|sqlite_master)\b", sql, re.I)
    config: dict[str, Any] = {"autoinstall_known_extensions": False, "temp_directory": ""}
    with duckdb.connect(config=config) as connection:
        try:
            statements = connection.extract_statements(sql)
            explains_by_running = re.search(r"\bexplain\b.*\banaly[sz]e\b", sql, re.I | re.S)
            if len(statements) != 1 or statements[0].type not in _READING or explains_by_running:
                raise InputError("a release is read-only", "Give one SELECT statement.")
            for path in files if listing else named:
                view = identifier(path.stem)
                connection.execute(f"create view {view} as from {parquet_source(path)}")
            allowed = f"{literal(folder.as_posix())}, {literal(pattern(folder))}"
            connection.execute(f"""
                set allowed_directories = [{allowed}];
                set enable_external_access = false;
                set lock_configuration = true""")
            result = connection.execute(sql)
            batches = iter(lambda: result.fetchmany(_ROWS_AT_ONCE), [])
            yield [column[0] for column in result.description], chain.from_iterable(batches)
        except duckdb.CatalogException as error:
            missing = re.search(r"Table with name (.+) does not exist", str(error))
            if missing:
                raise _no_table(missing[1], [path.stem for path in files]) from None
            raise _failed(error) from None
        except duckdb.Error as error:
            raise _failed(error) from None


def _failed(error: duckdb.Error) -> InputError:
    return InputError("the query failed", str(error))


def _no_table(name: str, tables: list[str]) -> InputError:
    # Imported late, since they take longer than a query does.
    from schemas import DELIVERED
    from warehouse.core.suggestions import suggestions

    remedy = '"show tables" lists them all.'
    if near := suggestions(name, tables, 5):
        remedy = f"The nearest are: {', '.join(near)}. {remedy}"
    if name.lower() in DELIVERED:
        remedy = f"It holds results, not the rows delivered. {remedy}"
    return InputError(f"the release has no table {name}", remedy)
