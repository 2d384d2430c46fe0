"""Writes stg_<table>: the sound rows that no later row replaces, each with its file and line."""

import duckdb
import polars as pl

from schemas import DELIVERED
from schemas.base import Column, Delivered
from schemas.delivered.fmea import Fmea
from schemas.delivered.life import LifeData
from schemas.delivered.warranty import Claims
from warehouse.database import connect, copy_to
from warehouse.files import replacing
from warehouse.journal import Journal
from warehouse.quoting import identifier, literal, parquet_source
from warehouse.raw import Part, raw_parts
from warehouse.run import Run, scan_parquet
from warehouse.staging.charts import keep_latest_charts
from warehouse.staging.conflicts import warn_of_conflicts
from warehouse.staging.repeats import CLAIMS_NUMBERED_ELSEWHERE, repeated_rows
from warehouse.staging.spelling import respellings
from warehouse.staging.validation import find_faults
from warehouse.staging.versions import keep_latest_fmeas

# row_id is the file's rank, then the row's position in it: one number that orders a table's rows.
FILE_STRIDE = 2**32
_ORIGIN = {"row_id": pl.Int64, "file": pl.String, "line": pl.Int64}


def stage_all(run: Run, journal: Journal) -> pl.DataFrame:
    """Also writes rejected_claims, since a claim that cannot be used was still a failure.
    Returns table_name, delivered, replaced, rejected."""
    parts = {name: raw_parts(run, name) for name in DELIVERED}
    spellings = respellings(parts)
    counts = []
    with connect(run) as connection:
        connection.register("spellings", spellings)
        for name, table in DELIVERED.items():
            delivered = sum(part.rows for part in parts[name])
            if delivered:
                _expose(connection, table, parts[name], set(spellings["domain"]))
                counts.append((name, delivered, *_stage(connection, table, run, journal)))
                continue
            empty = pl.DataFrame(schema={**_ORIGIN, **table.table_dtypes()})
            run.write(f"stg_{name}", empty)
            if table is Claims:
                run.write("rejected_claims", empty)
    schema = {"table_name": pl.String} | dict.fromkeys(
        ("delivered", "replaced", "rejected"), pl.Int64
    )
    return pl.DataFrame(counts, schema, orient="row")


def _faults(part: Part, table: type[Delivered]) -> pl.LazyFrame:
    path = part.path.with_suffix(".faults.parquet")
    if not path.exists():
        with replacing(path) as partial:
            find_faults(scan_parquet(part.path).collect(), table).write_parquet(partial)
    return scan_parquet(path)


def _spelled(column: Column, respelled_domains: set[str]) -> str:
    name = identifier(column.name)
    if column.kind == "id":
        tidy = f"upper(replace(raw.{name}, ' ', ''))"
        if column.name == "claim_id":
            return f"if(means_none({tidy}), null, {tidy}) as {name}"
        return f"{tidy} as {name}"
    if column.kind == "name" and column.domain in respelled_domains:
        match = f"s.domain = {literal(column.domain)} and s.written = raw.{name}"
        return f"coalesce((select spelling from spellings s where {match}), raw.{name}) as {name}"
    return f"raw.{name}"


def _expose(
    connection: duckdb.DuckDBPyConnection,
    table: type[Delivered],
    parts: list[Part],
    respelled_domains: set[str],
) -> None:
    """Creates the table `faults`, and the view `delivered` of all rows."""
    faults = pl.concat(
        _faults(part, table).with_columns(row_id=pl.col("row_index") + rank * FILE_STRIDE)
        for rank, part in enumerate(parts)
    )
    connection.register("faults_found", faults.drop("row_index").collect())
    connection.execute("create or replace temp table faults as from faults_found")
    columns = [_spelled(column, respelled_domains) for column in table.table_columns().values()]
    connection.execute(f"""
        create or replace temp view delivered as
        with raw as (
            select *, file_index::bigint as file_index,
                file_index::bigint * {FILE_STRIDE} + file_row_number as row_id
            from {parquet_source(*(part.path for part in parts))}
        )
        select row_id, file_index, line, {", ".join(columns)},
            [{", ".join(literal(part.file) for part in parts)}][file_index + 1] as file,
            row_id not in (select row_id from faults) as sound
        from raw""")


def _stage(
    connection: duckdb.DuckDBPyConnection, table: type[Delivered], run: Run, journal: Journal
) -> tuple[int, int]:
    """Returns the counts of replaced and rejected rows."""
    name = table.declared_name()
    connection.execute(f"create or replace temp table repeated as {repeated_rows(table)}")
    if table is Claims:
        mixed = "select count(claim_id) between 1 and count(*) - 1 from delivered"
        if connection.sql(mixed).fetchall()[0][0]:
            connection.execute(f"insert into repeated {CLAIMS_NUMBERED_ELSEWHERE}")
    if table is LifeData:
        keep_latest_charts(connection, raw_parts(run, name), journal)
    if table is Fmea:
        keep_latest_fmeas(connection, raw_parts(run, name), journal)
    repeats_key = literal(f"repeats the {', '.join(table._key)} of an earlier row")
    connection.execute(f"""
        insert into faults by name
        select row_id, {repeats_key} as reason from repeated where verdict = 'duplicate';
        delete from repeated where verdict = 'duplicate'""")

    columns = ", ".join(map(identifier, [*_ORIGIN, *table.table_columns()]))
    standing = f"select {columns} from delivered anti join repeated using (row_id)"
    copy_to(connection, f"{standing} where sound", run.path(f"stg_{name}"))
    if table is Claims:
        # A claim is one failure, however many rows bear its identifier.
        otherwise_unknown = f"""
            from ({standing} where not sound)
            anti join {parquet_source(run.path("stg_claims"))} using (claim_id)
            qualify claim_id is null or row_id = max(row_id) over (partition by claim_id)"""
        copy_to(connection, otherwise_unknown, run.path("rejected_claims"))
    rejected = connection.sql("""
        select file, line, faults.* from delivered join faults using (row_id)
        anti join repeated using (row_id) order by row_id""").pl()
    journal.set_aside(name, rejected, "rejected")
    warn_of_conflicts(connection, table, journal)
    return connection.sql("select count(*) from repeated").fetchall()[0][0], rejected.height
