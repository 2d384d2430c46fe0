"""Copies a release into a PostgreSQL schema, in one transaction.

Tables are never dropped, so views and grants survive. Rows go by DELETE: after a TRUNCATE, a
reader whose snapshot is older would see an empty table.
"""

import dataclasses
from collections.abc import Iterable
from pathlib import Path

import polars as pl
import psycopg
from psycopg.conninfo import conninfo_to_dict
from psycopg.sql import SQL, Identifier, Literal

from retex.errors import InputError
from warehouse.core.files import file_hash
from warehouse.core.urls import is_ambiguous, unreachable, unreadable
from warehouse.core.workspace import read_manifest
from warehouse.release.postgres_keys import ROW_NUMBER, Keys
from warehouse.release.postgres_source import (
    RELEASE_TABLE,
    Column,
    Table,
    about_release,
    open_release,
    release_tables,
    row_parts,
)

_KEPT = "Nothing was changed in PostgreSQL."
_RETIRED = "Empty: the release in retex_release does not have it."
_NUMBERING = Column(
    ROW_NUMBER,
    "bigint",
    "The row's number, which is the primary key where the table's own key cannot be."
    " It changes between releases.",
)


def publish_release(release: Path, url: str, schema: str = "retex") -> dict[str, int]:
    """Returns the number of rows of each of the release's tables."""
    if not 0 < len(schema.encode()) < 64 or not schema.replace("-", "_").isidentifier():
        raise InputError("the schema's name is not valid", "Use up to 63 letters, digits, _ or -.")
    file = release / "retex.duckdb"
    if not file.exists() or file_hash(file) != read_manifest(release)["outputs"].get(file.name):
        raise InputError("it is missing or was changed", "Restore it, or refresh.", str(file))
    with open_release(file) as source:
        tables = release_tables(source)
        try:
            with _connect(url) as connection:
                target = _Schema(connection, schema)
                about, facts = about_release(release)
                target.prepare([*tables, about])
                target.replace(about.name, [facts])
                rows = {
                    table.name: target.replace(table.name, row_parts(source, table))
                    for table in tables
                }
                target.finish()
                return rows
        except (psycopg.errors.LockNotAvailable, psycopg.errors.DeadlockDetected):
            remedy = f"Publish again once it has ended. {_KEPT}"
            raise InputError("another transaction holds a table locked", remedy) from None
        except psycopg.Error as error:
            if cause := error.diag.message_primary:
                raise InputError(f"PostgreSQL refused: {cause}", _KEPT) from None
            raise InputError(
                "the connection to PostgreSQL was lost",
                f"The table {RELEASE_TABLE} says which release is there, whole. Publish again.",
            ) from None


def _connect(url: str) -> psycopg.Connection:
    try:
        given = None if is_ambiguous(url) else conninfo_to_dict(url)
    except (psycopg.Error, ValueError):
        given = None
    if not given:
        raise unreadable("the URL", "postgresql://USER:PASSWORD@HOST:PORT/DATABASE")
    try:
        connection = psycopg.connect(
            url, client_encoding="utf8", connect_timeout=given.get("connect_timeout", 20)
        )
    except (psycopg.Error, ValueError, OSError) as error:
        raise unreachable("PostgreSQL", error) from None
    # A publisher that waited its turn must see, and so delete, the rows of the one before.
    connection.isolation_level = psycopg.IsolationLevel.READ_COMMITTED
    return connection


def _mark(table: str) -> str:
    """The name of a constraint that marks a table as ours. A user's copy has another name."""
    return f"made_by_retex_{table}"[:63]


class _Schema:
    def __init__(self, connection: psycopg.Connection, name: str) -> None:
        self.connection = connection
        self.name = name
        self._columns: dict[str, list[Column]] = {}
        self._keys: list[Keys] = []

    def prepare(self, tables: list[Table]) -> None:
        """Gives the schema every table and column, and empties the tables that are gone."""
        execute = self.connection.execute
        execute("select pg_advisory_xact_lock(hashtext(%s))", [f"retex {self.name}"])
        # Readers queue behind a waiting ALTER TABLE, so it must not wait for long.
        execute(
            "select set_config('lock_timeout', '30s', true)"
            " where current_setting('lock_timeout') = '0'"
        )
        # CREATE SCHEMA IF NOT EXISTS needs a right on the database even when the schema exists.
        if not execute("select from pg_namespace where nspname = %s", [self.name]).rowcount:
            execute(SQL("create schema {}").format(Identifier(self.name)))
        names = {table.name for table in tables}
        ours = self._our_tables(names)
        for table in tables:
            if table.name not in ours:
                create = SQL("create table {} (constraint {} check (true))")
                execute(create.format(self._path(table.name), Identifier(_mark(table.name))))
            keys = Keys(self.connection, self.name, table.name, table.key, table.indexes)
            keys.before_rows()
            self._keys.append(keys)
            self._columns[table.name] = table.columns + [_NUMBERING] * (keys.key == [ROW_NUMBER])
            self._align(dataclasses.replace(table, columns=self._columns[table.name]))
        for name in sorted(ours - names):
            Keys(self.connection, self.name, name, [], {}).before_rows()
            execute(SQL("delete from only {}").format(self._path(name)))
            execute(SQL("comment on table {} is {}").format(self._path(name), _RETIRED))

    def replace(self, table: str, parts: Iterable[pl.DataFrame]) -> int:
        self.connection.execute(SQL("delete from only {}").format(self._path(table)))
        columns = SQL(", ").join(Identifier(column.name) for column in self._columns[table])
        statement = SQL("copy {} ({}) from stdin (format csv)").format(self._path(table), columns)
        # PostgreSQL's text cannot hold the character 0.
        storable = pl.col(pl.String).str.replace_all("\0", "\ufffd", literal=True)
        rows = 0
        with self.connection.cursor().copy(statement) as copy:
            for part in parts:
                part = part.with_columns(storable)
                if _NUMBERING in self._columns[table]:
                    part = part.with_columns((pl.int_range(pl.len()) + rows + 1).alias(ROW_NUMBER))
                copy.write(part.write_csv(include_header=False, quote_style="non_numeric"))
                rows += part.height
        return rows

    def finish(self) -> None:
        """Adds the keys and indexes that are missing."""
        # A table cannot be altered while a user's foreign key on it waits for the commit.
        self.connection.execute("set constraints all immediate")
        for keys in self._keys:
            keys.after_rows()

    def _path(self, *names: str) -> Identifier:
        return Identifier(self.name, *names)

    def _our_tables(self, wanted: set[str]) -> set[str]:
        relations = self.connection.execute(
            """select relname,
                array(select conname::text from pg_constraint where conrelid = c.oid),
                exists(select from pg_constraint where confrelid = c.oid and confdeltype <> 'a')
            from pg_class c join pg_namespace n on n.oid = relnamespace where nspname = %s""",
            [self.name],
        ).fetchall()
        ours = {name for name, marks, _ in relations if _mark(name) in marks}
        if taken := sorted(name for name, *_ in relations if name in wanted - ours):
            raise InputError(
                f"the schema {self.name} has {', '.join(taken)}, which Retex did not make",
                f"Choose another schema with --schema, or rename what is there. {_KEPT}",
            )
        if tied := sorted(name for name, _, cascades in relations if cascades and name in ours):
            raise InputError(
                f"a foreign key with an ON DELETE action refers to {', '.join(tied)}",
                f"Drop that key: replacing the rows could change your own table. {_KEPT}",
            )
        return ours

    def _align(self, table: Table) -> None:
        path = self._path(table.name)
        present: dict[str, str] = dict(
            self.connection.execute(
                "select attname, format_type(atttypid, atttypmod) from pg_attribute"
                " where attrelid = %s::regclass and attnum > 0 and not attisdropped",
                [path.as_string(self.connection)],
            ).fetchall()
        )
        statements = [SQL("comment on table {} is {}").format(path, Literal(table.comment))]
        for column in table.columns:
            if column.name not in present:
                add = SQL("alter table {} add column {} {}")
                statements.append(add.format(path, Identifier(column.name), SQL(column.type)))
            elif present[column.name] != column.type:
                raise InputError(
                    f"{self.name}.{table.name}.{column.name} is {present[column.name]} in"
                    f" PostgreSQL and {column.type} in this release",
                    f"Rename or drop that column, or choose another schema. {_KEPT}",
                )
        comments: dict[str, str | None] = dict.fromkeys(present, _RETIRED)
        comments |= {column.name: column.comment for column in table.columns}
        statements += [
            SQL("comment on column {} is {}").format(self._path(table.name, name), Literal(text))
            for name, text in comments.items()
        ]
        self.connection.execute(SQL(";").join(statements))
