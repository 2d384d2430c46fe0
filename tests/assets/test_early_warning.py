"""Early warnings and claims by month of production, on simulated fleets with a known truth."""

from dataclasses import replace
from datetime import date

import polars as pl
import pytest

from benchmarks.real_fleets.early_warning import BATCH, CASES, MONTHS, true_extra_claims
from retex.simulate import Change, Component, Customer, FleetSpec, Law, Project, simulate_fleet
from retex.simulate.spec import Campaign
from tests.helpers import computed, notices

BAD = date(2025, 3, 1)
STEADY = FleetSpec(
    components=(
        Component("Seal", {"Standard": Law(1.0, 4_000)}),
        Component("Motor", {"Standard": Law(1.0, 800)}),
    ),
    projects=tuple(
        Project(name, "Lamp", "OEM", "Plant", {"France": 1.0}, date(2022, 1, 1), 48, 4_000)
        for name in ("A", "B")
    ),
    customers=(Customer("OEM", {"France": 36}, first_repair_month=date(2022, 7, 1)),),
    cutoff=date(2025, 12, 31),
    mean_reporting_days=45,
    replacement_hazard=0,
)


def watched(folder, files, **options):
    return computed(folder, files, "early_warnings", **options)


@pytest.fixture(scope="module")
def files():
    spec = replace(STEADY, changes=(Change("Seal", 15, BAD, BAD, project="B"),))
    return simulate_fleet(spec, seed=0).tables


@pytest.fixture(scope="module")
def run(tmp_path_factory, files):
    settings = "[early_warning]\nrecent_months = 12"
    return watched(tmp_path_factory.mktemp("bad"), files, settings=settings)


def test_a_bad_batch_is_flagged_with_its_component(run, files):
    alarm = run.read("early_warnings").filter(project="B", production_month=BAD).row(0, named=True)
    known = files["claims"].filter(
        pl.col("production_date").dt.month_start() == BAD,
        pl.col("reported_date").dt.month_start() <= alarm["raised_month"],
        project="B",
    )
    assert alarm["observed"] == known.height >= alarm["limit"]
    assert alarm["components"].startswith("Seal (")
    assert "Motor" not in alarm["components"]
    assert "Parts of B made in 2025-03" in notices(run, "early_warning")


def test_the_alarm_is_the_one_that_a_refresh_raised_at_the_time(tmp_path, run, files):
    bad = run.read("early_warnings").filter(project="B", production_month=BAD)
    then = watched(tmp_path, files, as_of=f"{bad['raised_month'][0]:%Y-%m}").read("early_warnings")
    then = then.filter(project="B", production_month=BAD)
    assert then["raised_month", "observed"].equals(bad["raised_month", "observed"])
    assert then["expected"][0] == pytest.approx(bad["expected"][0], rel=0.02)


def test_claims_that_start_to_carry_a_date_raise_no_alarm_and_bias_no_rate(tmp_path):
    tables = simulate_fleet(replace(STEADY, scale=3), seed=1).tables
    dated = (pl.col("repair_date") >= date(2024, 1, 1)) | (pl.int_range(pl.len()) % 3 == 0)
    claims = tables["claims"].with_columns(pl.when(dated).then("production_date"))
    run = watched(tmp_path, tables | {"claims": claims})
    assert run.count("early_warnings") <= 1
    # With a constant hazard, calendar months 0 to m hold m + 0.5 months of service.
    truth = 1 - (-(pl.col("age_months") + 0.5) * (1 / 4_000 + 1 / 800)).exp()
    errors = (
        run.read("production_month_claims")
        .group_by("age_months", pl.col("seen_share") < 0.8)
        .agg(error=(pl.col("claim_rate") / truth).mean() - 1)
    )
    assert errors.height == 8
    assert errors["error"].abs().max() < 0.06


def test_a_month_has_no_rate_at_an_age_that_it_has_not_reached(run):
    last = (
        run.read("production_month_claims").group_by("age_months").agg(pl.max("production_month"))
    )
    assert last.height == 4
    for age, made in last.rows():
        assert age <= 12 * (2025 - made.year) + 12 - made.month <= age + 4


@pytest.mark.parametrize("lacking", ["production_date", "production_month"])
def test_what_cannot_be_watched_gets_a_note(tmp_path, lacking):
    tables = simulate_fleet(replace(STEADY, scale=0.1, with_sales=True), seed=0).tables
    name = "claims" if lacking == "production_date" else "sales"
    run = watched(tmp_path, tables | {name: tables[name].drop(lacking)})
    assert run.count("early_warnings") == run.count("production_month_claims") == 0
    assert "is off for A, B" in notices(run, "not_watched")
    assert lacking in notices(run, "not_watched")


@pytest.fixture(scope="module")
def worn(tmp_path_factory):
    """Motors that wear out early, in a fleet with winters and with a campaign on seals."""
    spec = replace(
        CASES["hazard-8-times"].spec(0),
        winter_excess=0.4,
        campaigns=(Campaign("Seal", 0.005, MONTHS[26]),),
    )
    files = simulate_fleet(spec, seed=1).tables
    return spec, files, watched(tmp_path_factory.mktemp("worn"), files)


def test_a_batch_that_wears_out_is_caught_and_priced(worn):
    spec, _, run = worn
    batch = run.read("early_warnings").filter(pl.col("production_month").is_in(BATCH))
    assert batch["finding"].to_list() == ["Motor"] * 9
    assert (batch["observed"] >= batch["limit"]).all()
    assert "in 3 projects" in " ".join(batch["evidence"].drop_nulls())
    extra = 9 * true_extra_claims(spec)
    assert batch["extra_claims"].sum() < 0.7 * extra
    assert batch["final_extra_claims"].sum() == pytest.approx(extra, rel=0.25)
    assert batch["final_extra_cost"].sum() == pytest.approx(extra * 400 * 1.8, rel=0.25)


def test_a_campaign_is_a_month_of_repair_and_no_month_of_production(worn):
    *_, run = worn
    assert run.read("forecast_campaigns")["month"].to_list() == [MONTHS[26]] * 3
    assert run.read("early_warnings").filter(~pl.col("production_month").is_in(BATCH)).height <= 1


def test_the_settings_end_every_test(worn, tmp_path):
    _, files, run = worn
    short = watched(
        tmp_path, files, settings="[early_warning]\nwatch_months = 10\nbatch_months = 10"
    )
    late = pl.col("raised_month") >= pl.col("production_month").dt.offset_by("10mo")
    assert run.read("early_warnings").filter(late).height > 0
    assert short.read("early_warnings").filter(late).is_empty()
