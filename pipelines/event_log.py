"""Dagster's SQLite event log, with its connections kept open for the length of one refresh.

Dagster's own class opens the database, compiles its SQL and flushes to disk for each of a run's
thousand events, which takes longer than a small refresh does. The files are the same.
"""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import sqlalchemy
from dagster._core.storage.event_log import SqliteEventLogStorage
from sqlalchemy.engine import Connection, Engine

_BUSY_SECONDS = 30


class OpenEventLog(SqliteEventLogStorage):
    def __init__(self, base_dir: str, inst_data: Any = None) -> None:
        self._engines: dict[str, Engine] = {}
        self._found: set[str] = set()
        super().__init__(base_dir, inst_data)

    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Any) -> "OpenEventLog":
        return cls(inst_data=inst_data, **config_value)

    def has_table(self, table_name: str) -> bool:
        return self._once(f"table {table_name}", super().has_table, table_name)

    def has_secondary_index(self, name: str) -> bool:
        return self._once(f"index {name}", super().has_secondary_index, name)

    def _has_asset_key_col_on_connection(self, conn: Connection, column_name: str) -> bool:
        has = super()._has_asset_key_col_on_connection
        return self._once(f"column {column_name}", has, conn, column_name)

    def _once(self, what: str, has: Callable[..., bool], *arguments: object) -> bool:
        """Dagster inspects the database for each event, though nothing found there goes away."""
        if what not in self._found and has(*arguments):
            self._found.add(what)
        return what in self._found

    @contextlib.contextmanager
    def _connect(self, shard: str) -> Iterator[Connection]:
        with self._db_lock:
            if shard not in self._engines:
                engine = sqlalchemy.create_engine(
                    self.conn_string_for_shard(shard),
                    connect_args={"timeout": _BUSY_SECONDS, "check_same_thread": False},
                )
                # A power cut may then lose the last events, but cannot damage the log.
                sqlalchemy.event.listen(
                    engine, "connect", lambda raw, _: raw.execute("pragma synchronous = normal")
                )
                self._initdb(engine)
                self._engines[shard] = engine
            with self._engines[shard].begin() as connection:
                yield connection

    def dispose(self) -> None:
        super().dispose()
        while self._engines:
            self._engines.popitem()[1].dispose()
