"""Decides which delivered rows a later row replaces, and warns where that may be a mistake."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass

import duckdb
import numpy as np
import polars as pl

from schemas.base import Delivered
from warehouse.core.arrays import repeated
from warehouse.core.discovery import subclass
from warehouse.core.journal import Journal, counted
from warehouse.core.quoting import identifier
from warehouse.ingest.raw import Part
from warehouse.ingest.staging.file_rows import FileRows
from warehouse.ingest.staging.key_hashes import file_hashes, merged, sorted_hashes

# SQL for the window of the rows of one file that share a key, and for a row's place among them.
IN_ONE_FILE = "partition by row_key, file_index"
NTH_IN_FILE = f"row_number() over ({IN_ONE_FILE} order by row_id)"
OWN_KEY = "The later row is used. If both are real, give each a key of its own."
_NO_VERDICTS = "(row_id bigint, verdict varchar)"
_CONFLICTING = """
    select row_id, file, line from delivered join repeated using (row_id)
    where verdict = 'conflicting'"""


@dataclass
class Replacement:
    """The usual rule: a row replaces the row with the same `_key` in an earlier file.

    A table names its subclass in `_replacement`. The connection has the view `delivered` of all
    the table's rows, with row_id, file_index, file, line, and `sound` for those that are valid.
    """

    connection: duckdb.DuckDBPyConnection
    table: type[Delivered]
    parts: list[Part]
    files: list[FileRows]  # empty unless the table is staged by file
    journal: Journal

    def find(self) -> None:
        """Creates the table `repeated`, with the row_id and verdict of each row to leave out."""
        key = joined(self.table._key)
        if self.files:
            hashes = merged(
                [file_hashes(self.connection, rows, "keys", key) for rows in self.files]
            )
        else:
            hashes = sorted_hashes(self.connection, key, "delivered")
        self.match(hashes, key, NTH_IN_FILE if self.table._repeats == "distinct" else "0")

    def match(self, hashes: np.ndarray, key: str, occurrence: str) -> None:
        """Creates `repeated`, and `shared_keys` with the hashes of the keys that several rows have.

        `key` is SQL for a row's key, and `hashes` are its sorted hashes over all rows. `occurrence`
        is SQL that numbers the rows of one file which share a key but are different things.
        """
        shared = pl.DataFrame({"h": repeated(hashes)})
        self.connection.register("shared_keys", shared)
        content = f"as {_verdicts(self.table, key, occurrence)}" if shared.height else _NO_VERDICTS
        self.connection.execute(f"create or replace temp table repeated {content}")

    def warn_of_conflicts(self, replaced: int) -> None:
        """Warns where the keys may have lost a row or counted one twice."""
        if replaced:
            complaint = "a later row of the same file has the same key and says something else"
            self.warn("key_reused", _CONFLICTING, complaint, OWN_KEY)
        if self.table._repeats == "add":
            self.warn(
                "volumes_overlap",
                _overlapping(self.table),
                "another file gives the same volumes in more or less detail",
                "Both are counted. If they are the same parts, remove one.",
            )

    def warn(self, code: str, query: str, complaint: str, remedy: str) -> None:
        """Writes one warning about the rows of `query`, which gives row_id, file and line."""
        summary = f"select count(*), arg_min(file, row_id), arg_min(line, row_id) from ({query})"
        count, file, line = self.connection.sql(summary).fetchall()[0]
        if count:
            rows = f"{counted(count, 'row')} of {self.table.declared_name()}"
            self.journal.warn(code, f"{rows}: {complaint} (first: {file}, line {line}). {remedy}")


@functools.cache
def replacement_type(table: type[Delivered]) -> type[Replacement]:
    name = table._replacement
    return subclass(Replacement, name, "subjects/*/ingest/*.py") if name else Replacement


def joined(columns: Iterable[str]) -> str:
    """SQL for one text that stands for the values of these columns, empty ones included."""
    return f"to_json(row({', '.join(map(identifier, columns))}))::varchar"


def _verdicts(table: type[Delivered], key: str, occurrence: str) -> str:
    """A query for row_id and verdict: 'replaced', 'conflicting' (replaced by a row of the same
    file that says something else) or 'duplicate' (to be rejected)."""
    within_file = {
        "replace": """when row_id < max(row_id) filter (sound) over same_key then
            if(content = arg_max(content, row_id) filter (sound) over same_key,
               'replaced', 'conflicting')""",
        "reject": """when row_id > min(row_id) filter (sound)
            over (partition by row_key, file_index) then 'duplicate'""",
    }.get(table._repeats, "")
    return f"""
        with keyed as not materialized (select *, {key} as row_key from delivered),
        suspects as (
            select *, md5_number({joined(table.table_columns())}) as content
            from keyed semi join shared_keys on hash(row_key) = h
        ),
        numbered as (
            select row_id, file_index, sound, row_key, content, {occurrence} as occurrence
            from suspects
        )
        select row_id, case
            when not sound then if(file_index < max(file_index) over same_key, 'replaced', null)
            when file_index < max(file_index) filter (sound) over same_key then 'replaced'
            {within_file}
        end as verdict
        from numbered
        window same_key as (partition by row_key, occurrence)
        qualify verdict is not null"""


def _overlapping(table: type[Delivered]) -> str:
    """Rows whose key differs from that of a later file's row only by its empty cells."""
    columns = table.table_columns()
    compatible = " and ".join(
        f"coalesce(old.{name} = later.{name}, true)"
        if columns[key].nullable
        else f"old.{name} = later.{name}"
        for key, name in zip(table._key, map(identifier, table._key), strict=True)
    )
    return f"""
        with standing as (from delivered anti join repeated using (row_id) where sound)
        select row_id, file, line from standing as old
        semi join standing as later on old.file_index < later.file_index and {compatible}"""
