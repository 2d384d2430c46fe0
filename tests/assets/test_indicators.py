"""The indicators, against simulated truth and against plain SQL on the facts."""

from dataclasses import replace
from datetime import date

import polars as pl
import pytest

from benchmarks.indicators import FLEET, TABLES, against_truth, run_case
from retex.simulate import simulate_fleet
from tests.helpers import computed, published
from warehouse.core.query import query_release
from warehouse.subjects.indicators.findings import UNLISTED


def test_uneven_sampling_and_an_unlisted_code_are_corrected(tmp_path):
    run, claims = run_case(tmp_path, "an unlisted code", 6)
    found = against_truth(run, claims)
    is_raw = pl.col("figure").str.ends_with("_raw")
    assert found.height == 20
    assert found.filter(is_raw)["bias"].abs().min() > 0.1
    corrected = found.filter(~is_raw)
    assert (corrected["bias"].abs() < 0.12).all(), corrected
    rates = corrected.filter(pl.col("figure").str.contains(" at "))
    assert rates["bias"].abs().max() < 0.05
    assert corrected["covered"].mean() > 0.8
    # The facts themselves give the unlisted code's claims to no other component.
    facts = run.read("fact_claims").drop_nulls("component")
    weights = dict(facts.group_by("component").agg(pl.sum("weight")).iter_rows())
    true = claims.filter(pl.col("component") != UNLISTED)["component"].value_counts()
    assert weights == pytest.approx(dict(true.iter_rows()), rel=0.12)


def test_plain_sql_on_the_facts_gives_the_rates(demo):
    _, rows = query_release(
        demo / "published",
        """select project, 1000 * sum(claims / parts), sum(cost / parts)
        from (select project, mis, sum(claims + second_claims) as claims, sum(full_cost) as cost,
                  sum(parts_observed) * if(mis = 12, 2, 1) as parts
              from fact_exposure where mis <= 12 group by project, mis)
        group by project order by project""",
    )
    found = published(demo, "warranty_indicators").filter(level="project", age_months=12)
    assert found["name"].to_list() == [row[0] for row in rows]
    figures = found.select("claims_per_1000", "cost_per_unit").rows()
    assert figures == [pytest.approx(row[1:], rel=1e-5) for row in rows]


def test_plain_sql_gives_the_pareto_with_every_period_of_production(demo):
    _, rows = query_release(
        demo / "published",
        f"""select coalesce(component, '{UNLISTED}'), count(*), sum(weight_in_totals),
            sum(weight_in_totals * cost)
        from fact_claims where outcome in ('supplier', 'unknown_code')
        group by all order by 3 desc""",
    )
    pareto = published(demo, "failure_pareto").sort("rank")
    assert pareto.select("component", "analysed").rows() == [row[:2] for row in rows]
    assert pareto["failures"].to_list() == pytest.approx([row[2] for row in rows])
    assert pareto["cost"].to_list() == pytest.approx([row[3] for row in rows], rel=0.01)
    library = published(demo, "component_library").filter(component="LED driver")
    assert pareto.filter(component="LED driver")["analysed"].item() > 5 * library["failures"].sum()


def young_fleet():
    projects = tuple(replace(p, production_start=date(2025, 3, 1)) for p in FLEET.projects)
    return simulate_fleet(replace(FLEET, projects=projects, scale=3), 0).tables


def test_a_young_fleet_with_no_cost_no_code_and_a_project_with_no_claim(tmp_path):
    tables = young_fleet()
    del tables["failure_codes"]
    tables["claims"] = tables["claims"].drop("cost")
    for name, changes in (("projects", {}), ("production", {"quantity": 50})):
        quiet = tables[name].filter(project="A1").with_columns(project=pl.lit("Quiet"), **changes)
        tables[name] = pl.concat([tables[name], quiet], how="vertical_relaxed")
    run = computed(tmp_path, tables, *TABLES)
    rates = run.read("warranty_indicators")
    assert set(rates["age_months"]) == {3, 6}
    assert rates["cost_per_unit"].count() == rates["cost_per_unit_upper"].count() == 0
    quiet = rates.filter(project="Quiet", age_months=3).row(0, named=True)
    assert quiet["claims_per_1000"] == 0 < quiet["claims_per_1000_upper"]
    # Every part is analysed, so there is nothing to correct.
    (shares,) = run.read("responsibility_shares").iter_rows(named=True)
    parts = tables["analyses"]
    assert shares["technical_factor_raw"] == pytest.approx(
        parts["failure_code"].is_not_null().mean()
    )
    assert shares["technical_factor"] == pytest.approx(shares["technical_factor_raw"])
    assert shares["unrepresented_share"] < 0.01
    assert run.read("failure_pareto").select("component", "cost").rows() == [(UNLISTED, None)]


def test_the_claims_outside_the_rates_count_in_the_pareto_and_the_shares(tmp_path):
    """With no terms, the rates stop at 23 months. A tenth of the claims also have no age."""
    tables = simulate_fleet(replace(FLEET, scale=3), 0).tables
    del tables["warranty_terms"]
    row, parts = pl.int_range(pl.len()), tables["analyses"]
    claims = tables["claims"].drop("mis", strict=False)
    tables["claims"] = claims.with_columns(pl.when(row % 10 > 0).then("sale_date"))
    tables["analyses"] = parts.select("claim_id", "failure_code", "responsibility").filter(
        (row % 3 > 0) & ((parts["mis"] < 24) | (row % 3 > 1))
    )
    run = computed(tmp_path, tables, *TABLES)
    assert run.read("fact_claims")["in_rates"].mean() < 0.8
    true = parts.join(tables["failure_codes"], on="failure_code")["component"].value_counts()
    pareto = run.read("failure_pareto")
    found = dict(pareto.select("component", "failures").iter_rows())
    assert found == pytest.approx(dict(true.iter_rows()), rel=0.05)
    assert pareto["unrepresented_share"].max() < 0.01
    assert run.read("responsibility_shares")["claims"].sum() == claims.height


def test_one_part_does_not_stand_for_hundreds_of_claims_outside_the_rates(tmp_path):
    tables = young_fleet()
    claims = tables["claims"].drop("mis", strict=False)
    ageless = claims.filter(project="A1", country="France")["claim_id"].head(100).to_list()
    aged = ~pl.col("claim_id").is_in(ageless)
    tables["claims"] = claims.with_columns(pl.when(aged).then("sale_date"))
    parts = tables["analyses"].select("claim_id", "failure_code", "responsibility")
    tables["analyses"] = parts.filter(aged | (pl.col("claim_id") == ageless[0]))
    run = computed(tmp_path, tables, *TABLES, settings="min_usable_share = 0.1")
    facts = run.read("fact_claims")
    assert facts.filter(left_out="no age")["weight_in_totals"].sum() == 20
    lacking = 1 - facts["weight_in_totals"].sum() / facts.height
    assert run.read("failure_pareto")["unrepresented_share"][0] == pytest.approx(lacking, abs=1e-5)


def test_the_parts_of_an_unknown_responsibility_are_counted_beside_the_shares(tmp_path):
    tables = young_fleet()
    parts = tables["analyses"]
    no_code = parts["failure_code"].is_null()
    tables["analyses"] = parts.with_columns(
        responsibility=pl.when(no_code).then(pl.lit("Cat. 3")).otherwise("responsibility")
    )
    shares = computed(tmp_path, tables, *TABLES).read("responsibility_shares")
    counts = shares.select("analysed", "unknown_responsibility").rows()
    assert counts == [((~no_code).sum(), no_code.sum())]


def test_parts_that_are_claimed_together_widen_the_bounds(tmp_path):
    tables = young_fleet()
    del tables["analyses"]
    tables["claims"] = tables["claims"].drop("vin", "position").with_columns(quantity=9)
    run = computed(tmp_path, tables, *TABLES)
    row = run.read("warranty_indicators").filter(level="product", age_months=6).row(0, named=True)
    # Bounds on this many independent claims would be about 3.3 / sqrt(count) wide.
    rows = tables["claims"].height
    for name in ("claims_per_1000", "cost_per_unit"):
        width = (row[f"{name}_upper"] - row[f"{name}_lower"]) / row[name]
        assert 1 < width / (3.3 / rows**0.5) < 2
    assert run.read("responsibility_shares").is_empty()
    assert run.read("failure_pareto").is_empty()
