from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy import integrate, stats

from retex.simulate import (
    Component,
    Customer,
    FleetSpec,
    Law,
    Project,
    Sampling,
    add_bad_rows,
    headlamp_fleet,
    simulate_fleet,
)
from retex.warranty import fit_life_tables
from schemas import DELIVERED

PARTS = 240_000
PROJECT = Project("P", "Lamp", "OEM", "Plant", {"FR": 1}, date(2018, 1, 1), 12, PARTS / 12, 2, 1.0)
SPEC = FleetSpec(
    components=(Component("Bulb", {"Standard": Law(2.0, 60)}),),
    projects=(PROJECT,),
    customers=(Customer("OEM", {"FR": 24}),),
    cutoff=date(2025, 12, 31),
    replacement_hazard=0,
)


def claims_of(**changes):
    return simulate_fleet(replace(SPEC, **changes)).tables["claims"]


def test_competing_causes_take_their_exact_shares():
    spec = replace(SPEC, no_trouble_found=Law(0.7, 200), misuse=Law(1.0, 300))
    counts = dict(simulate_fleet(spec).tables["analyses"]["responsibility"].value_counts().rows())
    laws = {"Supplier": (2.0, 60), "NTF": (0.7, 200), "Customer": (1.0, 300)}

    def density(age, beta, eta):
        surviving = np.exp(-sum((age / e) ** b for b, e in laws.values()))
        return beta / eta * (age / eta) ** (beta - 1) * surviving

    for name, law in laws.items():
        expected = PARTS * integrate.quad(density, 0, 24, law)[0]
        assert abs(counts[name] - expected) < 4 * expected**0.5


def test_ages_follow_the_law_and_stop_at_the_anniversary():
    claims = claims_of()
    days = (claims["repair_date"] - claims["sale_date"]).dt.total_days().to_numpy()
    law = stats.weibull_min(2.0, scale=60)
    assert stats.kstest(days / 30.4375, lambda t: law.cdf(t) / law.cdf(24)).statistic < 0.01
    # A day's grace, for the leap year's February.
    assert (claims["repair_date"] <= claims["sale_date"].dt.offset_by("24mo1d")).all()
    assert (claims["production_date"] <= claims["sale_date"]).all()


@pytest.mark.parametrize("convention", ["calendar", "completed"])
@pytest.mark.parametrize("beta", [0.6, 3.0])
def test_the_fit_recovers_the_law(convention, beta):
    eta = 24 / 0.05 ** (1 / beta)
    component = Component("Bulb", {"Standard": Law(beta, eta)})
    claims = claims_of(components=(component,), mis_convention=convention)
    failures = np.bincount(claims["mis"])
    table = pl.DataFrame({"mis": np.arange(failures.size), "failures": failures}).with_columns(
        exposure=PARTS - pl.col("failures").cum_sum() + pl.col("failures") / 2
    )
    part = "completed" if convention == "completed" else "at_limit"
    share = 1 if convention == "completed" else pl.col("mis") == 24
    table = table.with_columns((pl.col("failures", "exposure") * share).name.suffix(f"_{part}"))
    law = fit_life_tables(table, by=[], confidence=0.999).row(0, named=True)
    assert law["beta_lower"] < beta < law["beta_upper"]
    assert law["eta_lower"] < eta < law["eta_upper"]


def test_months_in_service_follow_their_convention():
    def month(name):
        return pl.col(name).dt.year() * 12 + pl.col(name).dt.month()

    calendar = claims_of().with_columns(computed=month("repair_date") - month("sale_date"))
    completed = claims_of(mis_convention="completed", age_columns="mis")
    assert (calendar["mis"] == calendar["computed"]).all()
    assert "sale_date" not in completed.columns
    assert set(calendar["mis"] - completed["mis"]) == {0, 1}
    assert (claims_of(mis_convention="started")["mis"] == completed["mis"] + 1).all()


def test_second_claims_keep_the_vehicle_and_its_sale():
    assert not claims_of().select("vin", "position").is_duplicated().any()
    claims = claims_of(replacement_hazard=1.0)
    law = stats.weibull_min(2.0, scale=60)
    expected = PARTS * integrate.quad(lambda t: law.pdf(t) * law.cdf(24 - t), 0, 24)[0]
    assert abs(claims.height - claims.n_unique(["vin", "position"]) - expected) < 4 * expected**0.5
    assert claims.n_unique(["vin", "sale_date"]) == claims["vin"].n_unique()


def test_extracts_know_nothing_outside_their_window():
    early = claims_of(cutoff=date(2019, 6, 12), mean_reporting_days=30)
    assert early["reported_date"].max() == date(2019, 6, 12)
    late = Customer("OEM", {"FR": 24}, date(2019, 3, 1), cutoff=date(2020, 1, 31))
    claims = claims_of(customers=(late,), with_reported_date=False, no_age_share=0.1)
    assert claims["repair_date"].min() == date(2019, 3, 1)
    assert claims["repair_date"].max() == date(2020, 1, 31)
    assert "reported_date" not in claims.columns
    assert claims["mis"].is_null().mean() == pytest.approx(0.1, abs=0.01)


def test_sampling_drifts_as_asked():
    sampling = Sampling({"FR": 0.5}, {2019: 0.4}, new_part_factor=2.0, halving_months=6)
    tables = simulate_fleet(replace(SPEC, sampling=sampling)).tables
    age = (pl.col("repair_date") - pl.col("sale_date")).dt.total_days() / 30.4375
    in_2019 = pl.col("repair_date").dt.year() == 2019
    chance = 0.5 * (1 + 0.5 ** (age / 6)) * pl.when(in_2019).then(0.4).otherwise(1.0)
    for rows in (in_2019, ~in_2019, age < 6):
        expected = tables["claims"].filter(rows).select(chance.sum()).item()
        assert abs(tables["analyses"].filter(rows).height - expected) < 4 * expected**0.5


def test_volumes_follow_the_scale_and_the_lag():
    spec = replace(SPEC, scale=0.5, sales_lag=(0.75, 0.25), with_sales=True)
    tables = simulate_fleet(spec).tables
    assert tables["production"]["quantity"].sum() == tables["sales"]["quantity"].sum() == PARTS / 2
    at_once = tables["sales"].filter(pl.col("sale_month") == pl.col("production_month"))
    assert at_once["quantity"].sum() / (PARTS / 2) == pytest.approx(0.75, abs=0.01)


def test_a_fleet_too_young_for_any_claim_has_empty_tables():
    fleet = simulate_fleet(replace(SPEC, cutoff=date(2017, 1, 1)))
    assert add_bad_rows(fleet)["claims"].height == fleet.tables["production"].height == 0


def test_a_market_with_no_warranty_is_refused():
    with pytest.raises(ValueError, match="no warranty"):
        replace(SPEC, customers=(Customer("OEM", {"DE": 24}),))


def test_the_demo_is_reproducible_and_declared():
    spec = replace(headlamp_fleet(), with_sales=True)
    fleet, again = simulate_fleet(spec), simulate_fleet(spec)
    for name, table in fleet.tables.items():
        assert_frame_equal(table, again.tables[name])
        declared = DELIVERED[name].table_columns()
        assert {n for n, c in declared.items() if c.required} <= set(table.columns) <= set(declared)
    assert not simulate_fleet(spec, 1).tables["claims"].equals(fleet.tables["claims"])


def test_the_demo_has_blocks_of_every_status():
    fleet = simulate_fleet(headlamp_fleet())
    tables = fleet.tables
    failures = (
        tables["analyses"]
        .join(tables["failure_codes"], on="failure_code")
        .join(tables["technologies"], on=["project", "component"], how="left")
        .group_by("component", "technology")
        .len()["len"]
    )
    assert set(np.digitize(failures, [10, 30])) == {0, 1, 2}
    # One block never fails, and the one with two populations has no single true law.
    assert failures.len() == fleet.truth.height - 1 + 1
    assert tables["claims"].height == pytest.approx(25_000, rel=0.05)
    assert tables["analyses"].height == pytest.approx(6_000, rel=0.05)


def test_bad_rows_hold_each_fault():
    fleet = simulate_fleet(headlamp_fleet())
    tables = add_bad_rows(fleet, 0)
    claims, analyses = tables["claims"], tables["analyses"]
    faults = [
        claims.filter(pl.col("repair_date") < pl.col("sale_date"), pl.col("sale_date") < "3"),
        claims.filter(pl.col("repair_date").str.starts_with("2052")),
        claims.filter(pl.col("repair_date").str.to_date(strict=False).is_null()),
        claims.filter(pl.col("vin") == "UNKNOWN"),
        claims.filter(~pl.col("claim_id").is_first_distinct()),
        analyses.drop_nulls("failure_code").join(tables["failure_codes"], "failure_code", "anti"),
        analyses.filter(~pl.col("responsibility").is_in(["Supplier", "NTF", "Customer"])),
        analyses.join(claims, on="claim_id", how="anti"),
    ]
    assert [rows.height for rows in faults] == [4] * len(faults)
    assert add_bad_rows(fleet, 0)["claims"].equals(claims)
