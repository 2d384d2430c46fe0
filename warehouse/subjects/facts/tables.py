"""Writes fact_claims and the dimensions, with volumes or without.

With no volumes the warranty's steps are skipped. The same SQL files then run here, into temporary
tables, so that claims get their ages and their analyses by the same rules.
"""

import functools

import duckdb

from schemas import WORKING
from warehouse.core import sql
from warehouse.core.run import Run
from warehouse.subjects.facts.masks import add_masks

# The dimensions read the facts, which so come first.
TABLES = (
    "fact_claims",
    "dim_projects",
    "dim_countries",
    "dim_months",
    "dim_ages",
    "dim_failure_modes",
)
# With no volumes these have no rows, and the next have a simpler file in sql/claims_alone/.
_EMPTY = (
    *("w3_second_claims", "w4_origin_markets", "w6_project_blocks", "w8_markets", "w8_volumes"),
    *("returns_factors", "facts_sales", "facts_weights"),
)
_SIMPLER = ("w2_project_names", "w2_study_month", "w5_clean_claims")
# The enumerated types of fact_claims.sql, and the values of each.
_PARTLESS = "from stg_claims where quantity = 0"
_NAMES = {
    "project_name": f"select project from w2_project_names union select project {_PARTLESS}",
    "customer_name": f"select customer from w2_claim_origins union select customer {_PARTLESS}",
    "country_name": (
        f"select delivered_country from w2_claim_origins union select country {_PARTLESS}"
    ),
    "outcome_name": "select outcome from w2_analysis_outcomes",
    "component_name": "select component from w2_analysis_outcomes",
    "mode_name": "select failure_mode from w2_analysis_outcomes",
    "key_name": "select block_key from block_keys",
    "file_name": "select file from raw_claims union select file from raw_analyses",
}


def _file_for(table: str) -> str | None:
    """The SQL file that makes a working table where no step has."""
    if table in _SIMPLER:
        return f"alone_{table}"
    return table if table in WORKING and table in sql.sql_files() and table not in _EMPTY else None


@functools.cache
def _read_by(file: str) -> frozenset[str]:
    own = sql.sql_inputs(file)
    return frozenset(own).union(*(_read_by(each) for each in map(_file_for, own) if each))


def inputs() -> list[str]:
    return sorted(frozenset().union(*map(_read_by, TABLES)) - set(TABLES))


def write_facts(run: Run) -> None:
    files = [*TABLES, *filter(None, map(_file_for, inputs()))]
    settings = sorted({name for file in files for name in sql.sql_settings(file)})
    with sql.connect(run, settings) as connection, add_masks(connection):
        shown: set[str] = set()
        _show_inputs(run, connection, "fact_claims", shown)
        for name, values in _NAMES.items():
            known = f"from ({values} union select 'All') as names (name) where name is not null"
            connection.execute(f"create temp type {name} as enum ({known} order by name)")
        for table in TABLES:
            _show_inputs(run, connection, table, shown)
            sql.publish(run, connection, table)


def _show_inputs(
    run: Run, connection: duckdb.DuckDBPyConnection, file: str, shown: set[str]
) -> None:
    for table in sql.sql_inputs(file):
        if table in shown:
            continue
        shown.add(table)
        if run.has(table):
            connection.execute(f"create temp view {table} as from {sql.table_source(run, table)}")
        elif source := _file_for(table):
            _show_inputs(run, connection, source, shown)
            connection.execute(f"create temp table {table} as {sql.sql_text(source)}")
        else:
            connection.register(table, WORKING[table].table_dtypes().to_frame())
