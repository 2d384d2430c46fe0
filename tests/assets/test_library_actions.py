"""Corrective actions, modes and sites, on simulated fleets whose true laws are known."""

from dataclasses import replace
from datetime import date

import polars as pl
import pytest

from benchmarks.warranty_scenarios import TROUBLED
from retex.simulate import Change, Component, Law, Mode, simulate_fleet
from tests.helpers import computed, notices
from warehouse.core.journal import all_set_aside

LAW = Law(1.2, 650)
HALVED = Change("Driver", 0.5, date(2023, 1, 1), description="New capacitor")
SEAL_MODES = (Mode("Leak"), Mode("Torn", law=Law(2.5, 150)))
SPEC = replace(
    TROUBLED,
    components=(
        Component("Seal", {"Standard": Law(0.7, 9_000)}, SEAL_MODES),
        Component("Driver", {"Standard": LAW}, (Mode("Dead", 3), Mode("Flicker", 1))),
    ),
    projects=tuple(replace(p, site=f"Plant {p.customer[-1]}") for p in TROUBLED.projects),
    changes=(HALVED,),
)
TABLES = simulate_fleet(SPEC, seed=3).tables


def hazard(law, age=24):
    return (age / law["eta"]) ** law["beta"]


def run_with(folder, **tables):
    return computed(folder, TABLES | tables, "action_effects", "weibull_parameters")


def law(run, **key):
    return run.read("weibull_parameters").filter(**key).row(0, named=True)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return run_with(tmp_path_factory.mktemp("actions"))


def test_an_action_that_halves_failures_is_measured_as_such(run):
    (effect,) = run.read("action_effects").to_dicts()
    assert effect["lower"] < 0.5 < effect["upper"] < 1.2 * effect["lower"]
    assert (effect["verdict"], effect["provisional"]) == ("improved", False)
    before, after = run.read("action_laws").rename({"eta_months": "eta"}).to_dicts()
    assert hazard(before) == pytest.approx(LAW.cumulative_hazard(24), rel=0.05)
    assert hazard(after) == pytest.approx(LAW.cumulative_hazard(24) / 2, rel=0.07)
    assert (before["last_month"], after["first_month"]) == (date(2022, 12, 1), date(2023, 1, 1))
    assert law(run, level="component", component="Driver")["eta"] == pytest.approx(after["eta"])


def test_modes_and_sites_have_their_own_laws(run):
    assert law(run, failure_mode="Leak")["beta"] == pytest.approx(0.7, rel=0.05)
    assert law(run, failure_mode="Torn")["beta"] == pytest.approx(2.5, rel=0.05)
    whole = law(run, level="component", component="Driver")
    assert hazard(law(run, failure_mode="Dead")) == pytest.approx(0.75 * hazard(whole), rel=0.05)
    laws = run.read("weibull_parameters")
    for level in ("mode", "site"):
        assert laws.filter(level=level, component="Driver")["failures"].sum() == whole["failures"]
    plants = laws.filter(pl.col("component").is_null(), level="site")
    assert plants["site"].to_list() == ["Plant A", "Plant B"]
    assert plants["failures"].sum() == law(run, level="product")["failures"]


@pytest.mark.parametrize("kept", ["in analyses", "half", "none"])
def test_missing_dates_of_production_do_not_flatter(tmp_path, kept):
    analyses = TABLES["analyses"]
    keep = {"in analyses": True, "half": pl.int_range(pl.len()) % 2 == 0, "none": False}[kept]
    analyses = analyses.with_columns(production_date=pl.when(keep).then("production_date"))
    run = run_with(tmp_path, analyses=analyses, claims=TABLES["claims"].drop("production_date"))
    (effect,) = run.read("action_effects").to_dicts()
    assert effect["hazard_ratio"] == pytest.approx(0.5, rel=0.15)
    fitted = law(run, level="component", component="Driver")
    assert hazard(fitted, 12) == pytest.approx(LAW.cumulative_hazard(12) / 2, rel=0.12)


def test_recent_unseen_future_and_unknown_actions(tmp_path):
    actions = """component,effective_date
Seal,2024-07-15
Driver,2024-07-01
Driver,2025-12-20
Driver,2026-03-01
Drivr,2024-01-01"""
    run = run_with(tmp_path, corrective_actions=actions)
    effects = run.read("action_effects").select("component", "verdict", "provisional")
    assert effects.rows() == [
        ("Driver", "improved", False),
        ("Driver", "no data", True),
        ("Seal", "not shown", True),
    ]
    laws = run.read("action_laws")
    assert laws["in_library"].to_list() == [False, True, False, False, True]
    # July is mixed, and belongs to neither period.
    assert laws.filter(component="Seal").select("last_month", "first_month").rows() == [
        (date(2024, 6, 1), None),
        (None, date(2024, 8, 1)),
    ]
    assert "2025-12-20" in notices(run, "action_not_observed")
    assert "did you mean Driver?" in notices(run, "action_unmatched")
    aside = all_set_aside(run).filter(table_name="corrective_actions").collect()
    assert aside["line"].to_list() == [5, 6]


def test_a_young_period_keeps_the_earlier_shape_and_is_provisional(tmp_path):
    actions = "component,effective_date\nDriver,2025-10-01"
    run = computed(tmp_path, TABLES | {"corrective_actions": actions}, "component_library")
    seal, driver = (run.read("component_library").filter(component=c) for c in ("Seal", "Driver"))
    assert driver.select("status", "provisional").row(0) == ("pooled", True)
    assert driver["beta"].item() == run.read("action_laws")["beta"][0]
    assert not seal["provisional"].item()
