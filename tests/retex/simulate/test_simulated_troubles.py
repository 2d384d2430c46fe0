"""Each feature of a real fleet is simulated at the size that its switch states."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest
from scipy.stats import norm

from retex.simulate import (
    Campaign,
    Change,
    Component,
    Customer,
    FleetSpec,
    Law,
    Project,
    Sampling,
    Usage,
    simulate_fleet,
)

PARTS = 400_000
PROJECT = Project("P", "Lamp", "OEM", "Plant", {"A": 0.5, "B": 0.5}, date(2020, 1, 1), 1, PARTS)
CUSTOMER = Customer("OEM", {"A": 36, "B": 36})
FLEET = FleetSpec(
    components=tuple(Component(name, {"Standard": Law(1.0, 1_800)}) for name in ("Seal", "Fan")),
    projects=(PROJECT,),
    customers=(CUSTOMER,),
    cutoff=date(2025, 12, 31),
    sales_lag=(1.0,),
    replacement_hazard=0,
)


def tables(**changes):
    return simulate_fleet(replace(FLEET, **changes), 1).tables


@pytest.mark.parametrize("usage", [Usage(15_000, 0.55), Usage(15_000, 0.4, taxi_share=0.05)])
@pytest.mark.parametrize("limit", [None, 60_000])
def test_a_part_that_wears_by_distance_fails_as_in_a_draw_of_every_life(usage, limit):
    rng = np.random.default_rng(0)
    monthly_km = usage.draw_monthly_km(2_000_000, rng)
    eta_km = 70 * np.mean(monthly_km**2.5) ** (1 / 2.5)
    life_km = eta_km * rng.weibull(2.5, monthly_km.size)
    share = np.mean(life_km <= np.minimum(36 * monthly_km, limit or np.inf))

    claims = tables(
        components=(Component("Motor", {"Standard": Law(2.5, 70, usage_exponent=2.5)}),),
        customers=(replace(CUSTOMER, warranty_km=limit),),
        usage=usage,
    )["claims"]
    assert claims.height / PARTS == pytest.approx(share, rel=0.03)
    if not limit:
        assert usage.unreliability((36 / 70) ** 2.5, 2.5) == pytest.approx(share, rel=0.01)


def test_a_limit_takes_the_heavy_users_out_first_and_is_delivered_on_request():
    limited = {"customers": (replace(CUSTOMER, warranty_km=30_000),)}
    delivered = tables(**limited, with_usage=True)
    covered = norm.cdf(np.log(30_000 / np.linspace(0.05, 35.95, 360) / 1_100) / 0.45).mean()
    assert delivered["claims"].height / tables()["claims"].height == pytest.approx(covered, 0.02)
    assert set(delivered["warranty_terms"]["warranty_km"]) == {30_000}
    assert delivered["usage"].row(0) == (13_200, 0.45)
    assert "warranty_km" not in tables(**limited, with_warranty_km=False)["warranty_terms"]


def test_noisy_odometers_add_their_spread():
    claims = tables(usage=Usage(odometer_log_sd=0.6))["claims"].filter(pl.col("mis") > 6)
    days = (pl.col("repair_date") - pl.col("sale_date")).dt.total_days()
    spread = claims.select((pl.col("mileage_km") / days).log().std()).item()
    assert spread == pytest.approx(np.hypot(0.45, 0.6), rel=0.03)


def test_returns_may_favour_a_component_or_a_cost():
    codes = tables(sampling=Sampling(by_component={"Seal": 3}))["analyses"]["failure_code"]
    assert (codes == "C01-M01").mean() == pytest.approx(0.75, abs=0.02)
    delivered = tables(sampling=Sampling(cost_exponent=1))
    returned = delivered["claims"].join(delivered["analyses"], on="claim_id", how="semi")
    # Weighing a gamma law of shape 12 by its value gives one of shape 13.
    assert returned["cost"].mean() == pytest.approx(400 * 13 / 12, rel=0.02)


def test_a_campaign_adds_its_share_in_its_months_alone():
    campaign = Campaign("Fan", 0.02, date(2021, 5, 1), months=2)
    inside = pl.col("repair_date").is_between(date(2021, 5, 1), date(2021, 6, 30))
    with_it, without = tables(campaigns=(campaign,))["claims"], tables()["claims"]
    added = with_it.filter(inside).height - without.filter(inside).height
    assert added == pytest.approx(0.02 * PARTS, rel=0.04)
    assert with_it.height - without.height == pytest.approx(added, rel=0.02)


def test_a_change_may_apply_to_one_country():
    changes = (Change("Seal", 4, date(2020, 1, 1), country="A"),)
    seals = tables(changes=changes)["analyses"].filter(failure_code="C01-M01")
    assert (seals["country"] == "A").mean() == pytest.approx(0.8, abs=0.02)


def test_projects_differ_by_the_stated_spread():
    projects = tuple(replace(PROJECT, name=f"P{n}", monthly_parts=20_000) for n in range(60))
    claims = tables(projects=projects, components=FLEET.components[:1], project_log_sd=0.5)[
        "claims"
    ]
    assert claims["project"].value_counts()["count"].log().std() == pytest.approx(0.5, abs=0.1)


def second_year(**changes):
    claims = tables(**changes)["claims"].filter(pl.col("repair_date").dt.year() == 2021)
    month = pl.col("repair_date").dt.month()
    return claims.group_by(month=month).agg(pl.len(), pl.mean("cost")).sort("month")


def test_seasons_move_claims_within_the_year_and_keep_their_mean():
    usual = PARTS * 2 / 1_800 * np.exp(-17 * 2 / 1_800)
    expected = usual * (1 + 0.4 * np.cos(2 * np.pi * np.arange(12) / 12))
    counts = second_year(winter_excess=0.4, replacement_hazard=1)["len"].to_numpy()
    assert np.abs((counts - expected) / np.sqrt(expected)).max() < 3.5


def test_months_scatter_by_the_stated_spread():
    claims = tables(month_log_sd=0.3)["claims"].filter(pl.col("mis").is_between(1, 35))
    counts = claims["repair_date"].dt.truncate("1mo").value_counts()["count"]
    assert counts.log().std() == pytest.approx(0.3, abs=0.08)


def test_costs_inflate_with_the_month_of_repair():
    costs = second_year(yearly_inflation=0.2)["cost"].to_numpy()
    assert costs == pytest.approx(400 * 1.2 ** ((12.5 + np.arange(12)) / 12), rel=0.05)
