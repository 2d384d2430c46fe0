"""Plain SQL on the facts, against a simulated fleet's true rates."""

import re
from dataclasses import replace
from datetime import date

import duckdb
import polars as pl
import pytest

from benchmarks.facts import FLEET, SCENARIOS, compared, facts_of
from benchmarks.real_fleets.fleets import CLEAN, run_fleet
from retex.simulate import Campaign, Component, Law, Sampling
from tests.conftest import ROOT
from tests.helpers import computed_again
from warehouse.core import sql
from warehouse.core.query import query_release


@pytest.fixture(scope="module", params=["holes", "completed months"])
def fleet(request, tmp_path_factory):
    spec, deliver, settings = SCENARIOS[request.param]
    folder = tmp_path_factory.mktemp("facts")
    return spec, run_fleet(folder, spec, 0, "fact_claims", deliver=deliver, settings=settings)


def test_each_slice_has_its_true_rate(fleet):
    spec, run = fleet
    slices = compared(run, spec)
    assert slices.height > 150
    assert slices["z"].abs().max() < 4
    assert slices["z"].pow(2).mean() < 1.3


def test_both_facts_have_the_same_claims_in_every_cell(fleet):
    cell = "project, country, production_month, mis"
    listed = f"select {cell}, count(*) from fact_claims where in_rates group by all"
    counted = f"select {cell}, claims from fact_exposure where claims > 0"
    with facts_of(fleet[1]) as facts:
        assert set(facts.sql(listed).fetchall()) == set(facts.sql(counted).fetchall())


def test_parts_at_risk_are_those_of_the_laws(fleet):
    key = ["project", "country", "mis"]
    ours, cells = (
        fleet[1].read(name).group_by(key).agg(pl.sum("exposure")).filter(pl.col("exposure") > 0)
        for name in ("fact_exposure", "w5_cells")
    )
    assert ours.sort(key)["exposure"].to_list() == pytest.approx(cells.sort(key)["exposure"])


def test_the_bytes_do_not_depend_on_the_threads(fleet):
    run = fleet[1]
    before = [run.path(name).read_bytes() for name in ("fact_exposure", "fact_claims")]
    with sql.connect(run) as connection:
        connection.execute("set threads = 5")
        try:
            for name in ("facts_weights", "fact_exposure", "fact_claims"):
                computed_again(run, name)
        finally:
            connection.execute("reset threads")
    assert [run.path(name).read_bytes() for name in ("fact_exposure", "fact_claims")] == before


def test_weights_follow_the_correction_of_returns_and_spare_the_months_beside_a_campaign(tmp_path):
    month = date(2024, 6, 1)
    sampling = Sampling(by_component={"Motor": 3})
    spec = replace(FLEET, sampling=sampling, campaigns=(Campaign("Seal", 0.02, month),))
    settings = '[returns]\ncorrection = "component"'
    run = run_fleet(tmp_path, spec, 0, "fact_claims", settings=settings)
    claims = run.read("fact_claims")
    assert set(claims.filter("in_campaign")["repair_month"]) == {month}
    assert claims["weight"].sum() + claims["unrepresented"].sum() == pytest.approx(
        claims["in_rates"].sum()
    )
    whole = compared(run, spec).filter(pl.col("cause").is_in(["Driver", "Motor"]), slices="all")
    # Uncorrected, the motors would be twice too many.
    assert whole["observed"].to_list() == pytest.approx(whole["expected"].to_list(), rel=0.12)


def test_the_bi_page_gives_a_rare_technology_its_own_rate(tmp_path):
    law = Law(1.0, 300)
    rare = replace(CLEAN.projects[0], monthly_parts=300, technologies={"Seal": "Rare"})
    seal = Component("Seal", {"Standard": law, "Rare": law})
    spec = replace(CLEAN, components=(seal,), projects=(rare, CLEAN.projects[2]))
    names = "fact_claims", "fact_exposure", "blocks", "block_projects"
    run = run_fleet(tmp_path, spec, 0, *names)
    page = (ROOT / "docs" / "guides" / "bi.md").read_text(encoding="utf-8")
    with duckdb.connect() as release:
        for name in names:
            release.register(name, run.read(name))
        rates = release.sql(re.findall(r"(?s)```sql\n(.*?)```", page)[0]).pl()
    young = rates.filter(pl.col("mis").is_between(1, 24))
    means = young.group_by("technology").agg(pl.mean("per_1000"))
    assert means["per_1000"].to_list() == pytest.approx([1000 / law.eta_months] * 2, rel=0.2)


def test_the_queries_of_the_page_run_on_the_demo(demo):
    page = (ROOT / "docs" / "subjects" / "facts.md").read_text(encoding="utf-8")
    results = [
        query_release(demo / "published", query)[1]
        for query in re.findall(r"(?s)```sql\n(.*?)```", page)
    ]
    assert len(results) == 5
    assert all(rows and None not in rows[-1] for rows in results)
    ((_, used, _),) = (row for row in results[-1] if row[0])
    assert [(used,)] == query_release(
        demo / "published", "select used from row_counts where table_name = 'claims'"
    )[1]
