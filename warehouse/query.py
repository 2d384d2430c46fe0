"""Read-only SQL on a release. It reads the Parquet files: no lock on retex.duckdb stops it."""

import re
from pathlib import Path
from typing import Any

import duckdb

from retex.errors import InputError
from warehouse.quoting import identifier, literal, parquet_source, pattern

_READING = (duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN)


def query_release(release: Path, sql: str) -> tuple[list[str], list[tuple[Any, ...]]]:
    """Returns the column names and the rows."""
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
            return [column[0] for column in result.description], result.fetchall()
        except duckdb.CatalogException as error:
            tables = ", ".join(path.stem for path in files)
            cause = str(error).splitlines()[0]
            raise InputError(cause.rstrip("!"), f"The tables are: {tables}.") from None
        except duckdb.Error as error:
            raise InputError(f"the query failed. {error}".rstrip()) from None
