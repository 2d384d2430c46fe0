"""A fix, a winter and a campaign in a refresh, against the claims that then came."""

from dataclasses import replace
from datetime import date

import polars as pl
import pytest

from benchmarks.real_fleets.fleets import CLEAN
from benchmarks.real_fleets.reserve import RECENT, changed, known_and_to_come
from retex.simulate import Campaign
from tests.helpers import computed, notices

SUMMER = [date(2025, 6, 1), date(2025, 7, 1)]
SPEC = replace(
    CLEAN,
    scale=2,
    changes=changed(0.5, RECENT, declared=True),
    winter_excess=0.4,
    campaigns=(Campaign("Motor", 0.01, SUMMER[0], 2, "A2"),),
)


@pytest.fixture(scope="module")
def fleet():
    return known_and_to_come(SPEC, 0)


@pytest.fixture(scope="module", params=["analyses", "no analyses"])
def run(fleet, request, tmp_path_factory):
    files = {name: rows for name, rows in fleet[0].items() if f"no {name}" != request.param}
    return computed(tmp_path_factory.mktemp("effects"), files, "warranty_reserve")


def test_the_reserve_holds_what_came(fleet, run):
    reserve = run.read("warranty_reserve").filter(basis="reserve", horizon="end of warranty")
    assert reserve["lower"].item() <= fleet[1].height <= reserve["upper"].item()
    assert reserve["expected"].item() == pytest.approx(fleet[1].height, rel=0.15)


def test_the_effects_are_published(run):
    effects = run.read("forecast_effects").filter(project="A1")
    (action,) = effects.filter(effect="action").iter_rows(named=True)
    assert (action["month"], action["component"]) == (RECENT, "Driver, Motor, Seal")
    # No trouble found and misuse, which the action spares, are about a third of the early claims.
    assert action["factor"] == pytest.approx(0.6, abs=0.12) and action["upper"] < 0.8
    season = dict(effects.filter(effect="season").select("month", "factor").rows())
    assert (season[date(2026, 1, 1)], season[date(2026, 7, 1)]) == pytest.approx((1.4, 0.6), 0.1)
    assert effects.filter(effect="level", month_of="production").height == 60


def test_the_campaign_is_shown_apart_and_fails_no_backtest(fleet, run):
    rows = run.read("forecast_campaigns")
    assert rows.select("project", "month").rows() == [("A2", month) for month in SUMMER]
    named = ("campaign", "Motor") if run.count("campaigns") else ("spike", None)
    assert set(rows.select("finding", "components").rows()) == {named}
    month = pl.col("repair_date").dt.month_start()
    with_it, without = (
        tables["claims"].filter(month.is_in(SUMMER), project="A2")
        for tables in (fleet[0], known_and_to_come(replace(SPEC, campaigns=()), 0)[0])
    )
    assert rows["extra_claims"].sum() == pytest.approx(with_it.height - without.height, rel=0.03)
    extra_cost = with_it["cost"].sum() - without["cost"].sum()
    assert rows["extra_cost"].sum() == pytest.approx(extra_cost, rel=0.03)
    by_month = run.read("claims_by_month").filter(pl.col("campaign_claims") > 0)
    assert by_month["campaign_claims"].to_list() == rows["extra_claims"].to_list()
    assert "2025-06, 2025-07" in notices(run, "forecast_campaign")
    assert run.read("forecast_backtest")["error"].abs().max() < 0.1


def test_the_early_warning_gets_the_same_account(run):
    months = run.read("w8_month_effects")
    ordinary = months.filter(~pl.col("left_out"))
    assert months.height - ordinary.height == len(SUMMER)
    assert ordinary["expected"].sum() == pytest.approx(ordinary["claims"].sum(), rel=0.01)
    at_a_year = run.read("w8_age_rates").filter(mis=12)["rate"].to_list()
    laws = [each.laws["Standard"] for each in SPEC.components] + [
        SPEC.no_trouble_found,
        SPEC.misuse,
    ]
    true = sum(law.cumulative_hazard(12.5) - law.cumulative_hazard(11.5) for law in laws)
    assert at_a_year == pytest.approx([true] * 3, rel=0.1)
