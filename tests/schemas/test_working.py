"""The working tables of the warranty path, against their declarations."""

import re
from dataclasses import replace
from datetime import date

import polars as pl
import pytest

from assets._catalogue import graph
from retex.simulate import Campaign, headlamp_fleet, simulate_fleet
from schemas import WORKING
from tests.helpers import computed, workspace_with
from warehouse.core import sql
from warehouse.core.run import Run

STAGED = {name: table for name, table in WORKING.items() if re.match(r"w\d_", name)}


def as_delivered():
    campaign = Campaign("Seal", 0.01, date(2024, 3, 1))
    spec = replace(headlamp_fleet(), scale=0.1, campaigns=(campaign,))
    return simulate_fleet(spec, seed=0).tables, ""


def with_gaps():
    """Ages in completed months, sales, and claims that lack cells or are missing altogether."""
    tables = simulate_fleet(replace(headlamp_fleet(), scale=0.1, with_sales=True), seed=1).tables
    tables["warranty_terms"] = tables["warranty_terms"].with_columns(warranty_km=60_000)
    row = pl.int_range(pl.len())
    lacking = ("sale_date", "country", "production_date", "cost", "repair_date", "project", "mis")
    claims = tables["claims"].with_columns(
        pl.when(row % period > 0).then(pl.col(name))
        for period, name in zip((3, 41, 7, 5, 101, 103, 43), lacking, strict=True)
    )
    settings = 'mis_counts = "completed"\nas_of = "2025-06"\n'
    settings += f'[customers."{claims["customer"][0]}"]\nfirst_month = "2022-01"'
    unit = tables["sales"].head(1).with_columns(quantity=1, vin=pl.lit("UNIT1"))
    delivered = pl.col("reported_date").dt.strftime("%Y-%m").is_in(["2024-04", "2024-05"]).not_()
    claims = claims.filter(row % 47 > 0, delivered)
    return tables | {"claims": claims, "sales/units.csv": unit}, settings


def test_every_table_of_a_stage_is_declared():
    tables = {table for step in graph() for table in step.tables if re.match(r"w\d_", table)}
    # That step writes only to the journal.
    assert tables - {"w7_warranty_journal"} == STAGED.keys()


def test_every_declared_table_is_written():
    assert WORKING.keys() <= {table for step in graph() for table in step.tables}


def test_keys_are_unique_and_only_blank_columns_have_empty_cells(tmp_path):
    faults, filled = [], set()
    for fleet in (as_delivered, with_gaps):
        files, settings = fleet()
        run = computed(tmp_path / fleet.__name__, files, *STAGED, settings=settings)
        for name, table in STAGED.items():
            rows = run.read(name)
            filled |= {name} if rows.height else set()
            if table._key and rows.select(table._key).is_duplicated().any():
                faults.append(f"{name} repeats its key")
            for column in table.table_columns().values():
                if rows[column.name].has_nulls() and not column.nullable:
                    faults.append(f"{name}.{column.name} has empty cells")
    assert not faults, "\n".join(faults)
    assert filled == STAGED.keys()


@pytest.mark.parametrize(
    ("columns", "fault"),
    [
        ("1::integer as claim", "claim is Int32, but is declared Int64"),
        ("1::bigint as claim, 'x' as vin", "vin is not declared"),
        ("1::bigint as row_id", "claim is missing"),
    ],
)
def test_a_table_with_other_columns_is_refused(tmp_path, monkeypatch, columns, fault):
    run = Run.start(workspace_with(tmp_path, {}))
    run.folder.mkdir(parents=True)
    monkeypatch.setattr(sql, "sql_inputs", lambda _: [])
    monkeypatch.setattr(sql, "sql_text", lambda _: f"select {columns}")
    with pytest.raises(TypeError, match=f"w3_second_claims.*{fault}"):
        sql.build(run, "w3_second_claims")
    with pytest.raises(TypeError, match=f"w3_second_claims.*{fault}"):
        run.write("w3_second_claims", sql.select(run, "w3_second_claims"))
