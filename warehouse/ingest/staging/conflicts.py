"""Warns where keys may have lost a row or counted one twice.

Reads `delivered`, `repeated` and `shared_keys`.
"""

import duckdb

from schemas.base import Delivered
from schemas.delivered.warranty import Claims
from warehouse.core.journal import Journal, counted
from warehouse.core.quoting import identifier

_CONFLICTING = """
    select row_id, file, line from delivered join repeated using (row_id)
    where verdict = 'conflicting'"""

# A correction mends one fact. A row that differs in several is another claim.
_ANOTHER_CLAIM = """
    with replaced as materialized (
        select row_id, file, line, claim_id, customer, vin, project, repair_date, sale_date, mis
        from delivered semi join (from repeated where verdict = 'replaced') using (row_id)
    ),
    standing as materialized (
        select claim_id, customer, vin, project, repair_date, sale_date, mis
        from delivered anti join repeated using (row_id)
        where sound and hash(claim_id) in (select h from shared_keys)
    )
    select old.row_id, old.file, old.line
    from replaced as old join standing as later using (claim_id)
    where old.customer <> later.customer or list_count(list_filter([
        old.vin <> later.vin,
        old.project <> later.project,
        old.repair_date <> later.repair_date,
        coalesce(old.sale_date <> later.sale_date, old.mis <> later.mis)
    ], lambda differs: differs)) > 1"""

# Claims with no name match only if all their cells do, so a revised cost makes a new claim.
# Some look alike by chance; most of what is left of a file does not.
_SENT_AGAIN = """
    with standing as (
        select row_id, file_index, file, line,
            hash(project, customer, country, production_date, sale_date, repair_date, mis) as facts
        from delivered anti join repeated using (row_id)
        where sound and claim_id is null and not real_vin(vin)
    ),
    compared as (
        select *, file_index < max(file_index) over (partition by facts) as again from standing
    )
    select row_id, file, line from compared
    qualify again and avg(again::integer) over (partition by file_index) > 0.5"""


def warn_of_conflicts(
    connection: duckdb.DuckDBPyConnection,
    table: type[Delivered],
    replaced: int,
    unnumbered: int,
    journal: Journal,
) -> None:
    def warn(code: str, query: str, complaint: str, remedy: str) -> None:
        summary = f"select count(*), arg_min(file, row_id), arg_min(line, row_id) from ({query})"
        count, file, line = connection.sql(summary).fetchall()[0]
        if count:
            rows = f"{counted(count, 'row')} of {table.declared_name()}"
            journal.warn(code, f"{rows}: {complaint} (first: {file}, line {line}). {remedy}")

    own_key = "The later row is used. If both are real, give each a key of its own."
    complaint = "a later row of the same file has the same key and says something else"
    if replaced:
        warn("key_reused", _CONFLICTING, complaint, own_key)
    if table is Claims and replaced:
        warn(
            "key_reused", _ANOTHER_CLAIM, "a later, different claim has the same claim_id", own_key
        )
    if table is Claims and unnumbered:
        warn(
            "claims_sent_again",
            _SENT_AGAIN,
            "a later file has a claim with the same dates, other details and no claim_id or vin",
            "Both are counted. If they are the same claims, remove the earlier file.",
        )
    if table._repeats == "add":
        warn(
            "volumes_overlap",
            _overlapping(table),
            "another file gives the same volumes in more or less detail",
            "Both are counted. If they are the same parts, remove one.",
        )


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
