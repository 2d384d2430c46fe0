"""The primary keys and indexes of a release's tables in PostgreSQL.

A table that is replicated refuses DELETE unless PostgreSQL can name each deleted row, which it does
by the primary key. So every table has one: its declared key, or else the number of the row.
"""

import hashlib
from contextlib import suppress
from dataclasses import dataclass

import duckdb
import psycopg
from psycopg.sql import SQL, Identifier

from schemas import PUBLISHED
from warehouse.core.quoting import identifier

ROW_NUMBER = "retex_row"
# PostgreSQL refuses an entry of over 2,704 bytes in an index.
_LONGEST_ENTRY = 2000
# The default replica identity, as pg_class writes it.
_BY_KEY = "d"


def primary_key(source: duckdb.DuckDBPyConnection, table: str, columns: list[str]) -> list[str]:
    """The declared key if PostgreSQL can take it, and otherwise the row's number.

    A key that may have an empty part is never taken, so that it does not change with the data.
    The rows are checked too, because another version of Retex may have written them.
    """
    declared = PUBLISHED.get(table)
    key = list(declared._key) if declared else []
    if not declared or not key or not set(key) <= set(columns):
        return [ROW_NUMBER]
    if any(declared.table_columns()[name].nullable for name in key):
        return [ROW_NUMBER]
    names = ", ".join(map(identifier, key))
    faults = source.sql(
        f"select 1 from {identifier(table)} group by {names}"
        f" having count(*) > 1 or coalesce({_entry_bytes(key)} > {_LONGEST_ENTRY}, true) limit 1"
    )
    return [ROW_NUMBER] if faults.fetchall() else key


def indexable(source: duckdb.DuckDBPyConnection, table: str, columns: list[str]) -> dict[str, bool]:
    """The columns that users filter and join on, and whether an index can hold their values."""
    declared = PUBLISHED.get(table)
    wanted = [name for name in columns if declared and name in declared._relations]
    if not wanted:
        return {}
    longest = ", ".join(f"coalesce(max({_entry_bytes([name])}), 0)" for name in wanted)
    (sizes,) = source.sql(f"select {longest} from {identifier(table)}").fetchall()
    return {name: size <= _LONGEST_ENTRY for name, size in zip(wanted, sizes, strict=True)}


def _entry_bytes(columns: list[str]) -> str:
    """SQL for the size of an index's entry. It is null if a part is empty."""
    return " + ".join(f"strlen({identifier(name)}::text)" for name in columns)


def _name(*parts: str) -> str:
    """A name of ours. PostgreSQL cuts names at 63 bytes, which could make two alike."""
    name = "_".join(("retex", *parts))
    if len(name.encode()) < 64:
        return name
    return f"retex_{parts[0]}_{hashlib.sha256(name.encode()).hexdigest()[:16]}"


@dataclass
class Keys:
    """Brings one table's key and indexes up to date, in two steps around the copy of its rows.

    The rows of an earlier release need not fit the new key, so it is added after they have gone.
    A table that is already up to date is not altered, and so its readers do not wait.
    """

    connection: psycopg.Connection
    schema: str
    table: str
    key: list[str]  # empty for a table that the release lacks, which keeps whatever key it has
    indexes: dict[str, bool]
    _lacks_key: bool = False
    _restore_identity: bool = False

    def before_rows(self) -> None:
        """Lets the old rows be deleted, and removes what would refuse the new ones."""
        ours = _name("key", self.table)
        ((identity, name, columns, present),) = self.connection.execute(
            """select relreplident, conname, array(
                select attname::text from unnest(conkey) with ordinality k(attnum, place)
                join pg_attribute a on a.attrelid = c.oid and a.attnum = k.attnum order by place),
                array(select attname::text from pg_attribute where attrelid = c.oid)
            from pg_class c left join pg_constraint on conrelid = c.oid and contype = 'p'
            where c.oid = %s::regclass""",
            [self._path(self.table).as_string(self.connection)],
        ).fetchall()
        if columns != self.key and self._holds_long([c for c in self.key if c in present]):
            self.key = [ROW_NUMBER]
        if name == ours and self.key and columns != self.key:
            self._alter("drop constraint {}", ours)
            for column in columns:
                self._alter("alter {} drop not null", column)
            name = None
        self._lacks_key = name is None and bool(self.key)
        if name is None and identity == _BY_KEY:
            self._alter("replica identity full")
        self._restore_identity = self._lacks_key and identity == _BY_KEY
        for column, fits in self.indexes.items():
            if not fits:
                index = self._path(_name("by", self.table, column))
                self.connection.execute(SQL("drop index if exists {}").format(index))

    def after_rows(self) -> None:
        if self._lacks_key:
            places = ", ".join(["{}"] * len(self.key))
            add = f"add constraint {{}} primary key ({places})"
            self._alter(add, _name("key", self.table), *self.key)
        if self._restore_identity:
            self._alter("replica identity default")
        for column, fits in self.indexes.items():
            if fits and [column] != self.key[:1]:
                create = SQL("create index if not exists {} on {} ({})")
                index = Identifier(_name("by", self.table, column))
                # A deleted row with a long value can put it off until a later publication.
                with suppress(psycopg.errors.ProgramLimitExceeded), self.connection.transaction():
                    self.connection.execute(
                        create.format(index, self._path(self.table), Identifier(column))
                    )
        # Until it has statistics, the planner guesses, and may pass the indexes over.
        self.connection.execute(SQL("analyze {}").format(self._path(self.table)))

    def _holds_long(self, columns: list[str]) -> bool:
        """Whether the old rows are too long for an index, which takes them in even once deleted."""
        if not columns:
            return False
        query = SQL("select from only {} where octet_length(concat({})) > {} limit 1").format(
            self._path(self.table), SQL(", ").join(map(Identifier, columns)), _LONGEST_ENTRY
        )
        return bool(self.connection.execute(query).rowcount)

    def _path(self, name: str) -> Identifier:
        return Identifier(self.schema, name)

    def _alter(self, change: str, *names: str) -> None:
        statement = SQL("alter table {} " + change)
        self.connection.execute(statement.format(self._path(self.table), *map(Identifier, names)))
