"""Decides which rows a later row replaces. Reads the view `delivered`."""

from collections.abc import Iterable

import duckdb
import polars as pl

from schemas.base import Delivered
from schemas.delivered.warranty import Analyses, Claims
from warehouse.core.arrays import repeated
from warehouse.core.quoting import identifier
from warehouse.ingest.staging.file_rows import FileRows
from warehouse.ingest.staging.key_hashes import claim_hashes, sorted_hashes


def _joined(columns: Iterable[str]) -> str:
    return f"to_json(row({', '.join(map(identifier, columns))}))::varchar"


# With no identifier, a claim is named by its vehicle and repair, or else by all that it says.
_CLAIM_CONTENT = _joined(name for name in Claims.table_columns() if name != "claim_id")
_CLAIM_NATURE = (
    f"case when real_vin(vin) then {_joined(['vin', 'project', 'position', 'repair_date'])}"
    f" else {_CLAIM_CONTENT} end"
)
_IN_ONE_FILE = "partition by row_key, file_index"
_NO_VERDICTS = "(row_id bigint, verdict varchar)"


def find_repeats(
    connection: duckdb.DuckDBPyConnection, table: type[Delivered], files: list[FileRows]
) -> int:
    """Creates the table `repeated`, and `shared_keys`: the hashes of the keys of several rows.
    `files` are given for claims and analyses. Returns how many of those have no claim_id."""
    key, occurrence = _identity(table)
    if files:
        hashes, unnumbered = claim_hashes(connection, files, key)
        if not unnumbered:
            key, occurrence = "claim_id", "0"
    else:
        hashes, unnumbered = sorted_hashes(connection, key, "delivered"), 0
    shared = pl.DataFrame({"h": repeated(hashes)})
    connection.register("shared_keys", shared)
    content = f"as {_verdicts(table, key, occurrence)}" if shared.height else _NO_VERDICTS
    connection.execute(f"create or replace temp table repeated {content}")
    if table is Claims and 0 < unnumbered < len(hashes):
        connection.execute(f"insert into repeated {_CLAIMS_NUMBERED_ELSEWHERE}")
    return unnumbered


def _identity(table: type[Delivered]) -> tuple[str, str]:
    """SQL for a row's key, and for what tells apart the rows of one file that may share a key."""
    nth = f"row_number() over ({_IN_ONE_FILE} order by row_id)"
    if table is Claims:
        occurrence = f"""case
            when claim_id is not null then 0
            when real_vin(vin) then dense_rank() over ({_IN_ONE_FILE} order by content)
            else {nth} end"""
        return f"case when claim_id is null then {_CLAIM_NATURE} else claim_id end", occurrence
    if table is Analyses:
        key = f"coalesce(claim_id, {_joined(table.table_columns())})"
        return key, f"if(claim_id is null, {nth}, 0)"
    return _joined(table._key), nth if table._repeats == "distinct" else "0"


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
            select *, md5_number({_joined(table.table_columns())}) as content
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


# A carmaker that starts to number its claims sends the old ones again, now with identifiers.
_CLAIMS_NUMBERED_ELSEWHERE = f"""
    with standing as (
        select row_id, file_index, claim_id is null as unnumbered, {_CLAIM_NATURE} as nature
        from delivered anti join repeated using (row_id)
    ),
    twins as (
        select nature, count(*) as twins, list(distinct file_index) as files
        from standing where not unnumbered group by nature
    )
    select row_id, 'replaced' from standing join twins using (nature)
    where unnumbered and not list_contains(files, file_index)
    qualify row_number() over (partition by nature order by row_id) <= twins"""
