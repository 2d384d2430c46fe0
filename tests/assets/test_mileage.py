"""The mileage correction and its check, through the steps of a refresh, on simulated fleets."""

from dataclasses import replace
from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from benchmarks.real_fleets.fleets import BLOCK, against_truth, run_fleet
from benchmarks.real_fleets.mileage import badly_kept, limited
from retex.simulate import Component, Law, simulate_fleet
from retex.simulate.spec import STANDARD, Campaign
from retex.warranty import fit_life_tables
from schemas.suites import SUITES
from tests.deliveries.staged import staged
from tests.helpers import notices
from warehouse.core.journal import all_set_aside

TABLES = ("component_library", "weibull_parameters", "markets")
SIXTY = replace(limited(60_000), scale=4)


@pytest.fixture(scope="module")
def refresh(tmp_path_factory):
    def run(spec, deliver=dict, settings=""):
        folder = tmp_path_factory.mktemp("fleet")
        return run_fleet(folder, spec, 0, *TABLES, deliver=deliver, settings=settings)

    return run


@pytest.fixture(scope="module")
def corrected(refresh):
    return refresh(SIXTY)


@pytest.fixture(scope="module")
def undelivered(refresh):
    return refresh(replace(SIXTY, with_warranty_km=False))


def changing(table, **columns):
    return lambda tables: tables | {table: tables[table].with_columns(**columns)}


without_odometers = changing("claims", mileage_km=pl.lit(None, pl.Float64))


def check(run, component):
    checks = run.read("assumption_checks").filter(check_name="mileage", component=component)
    return checks.row(0, named=True)


def block(run, component):
    return run.read("component_library").filter(component=component).row(0, named=True)


def assert_near_truth(run, spec, at_36=0.1, at_120=0.2):
    for age, tolerance in ((36, at_36), (120, at_120)):
        assert against_truth(run, spec, age)["error"].abs().max() < tolerance


def test_a_delivered_limit_is_corrected(corrected):
    assert_near_truth(corrected, SIXTY)
    motor = block(corrected, "Motor")
    assert (motor["status"], motor["model"]) == ("validated", "weibull")
    assert motor["beta_lower"] < 2.5 < motor["beta_upper"]
    assert check(corrected, "Motor")["verdict"] == "corrected"
    assert corrected.read("markets")["warranty_km"].unique().to_list() == [60_000]


def test_each_block_says_how_it_ages_and_gives_its_law_in_kilometres(corrected):
    library = corrected.read("component_library")
    assert library["ages_by"].to_list() == ["time", "distance", "time"]
    motor = block(corrected, "Motor")
    assert motor["km_per_year"] == pytest.approx(15_000, rel=0.06)
    assert motor["usage_log_sd"] == pytest.approx(0.55, abs=0.03)
    # The median vehicle's hazard is the fleet's mean over exp((2.5 * 0.55) ** 2 / 2).
    assert motor["eta_km_lower"] < 235 * 1_250 * 1.4596 < motor["eta_km_upper"]


def test_the_product_adds_up_to_its_blocks_and_the_claims_are_left_alone(corrected, undelivered):
    laws = corrected.read("weibull_parameters").with_columns(
        hazard=(30 / pl.col("eta")) ** pl.col("beta")
    )
    whole, parts = (laws.filter(level=level)["hazard"].sum() for level in ("product", "component"))
    assert whole == pytest.approx(parts, rel=0.06)
    columns = ["beta", "beta_lower", "beta_upper"]
    library = corrected.read("component_library").select(columns)
    for level in ("component", "mode"):
        assert_frame_equal(laws.filter(level=level).sort(BLOCK).select(columns), library)
    claims = (
        run.read("weibull_parameters").filter(level="claims") for run in (corrected, undelivered)
    )
    assert_frame_equal(*claims)


def test_the_bounds_allow_for_the_error_of_the_usage(corrected):
    fitted = fit_life_tables(corrected.read("life_tables").filter(component="Motor"), by=BLOCK)
    motor = block(corrected, "Motor")
    assert motor["beta"] == pytest.approx(fitted["beta"][0])
    assert motor["eta_months_lower"] < 0.99 * fitted["eta_lower"][0]
    assert motor["eta_months_upper"] > 1.01 * fitted["eta_upper"][0]


def test_the_curves_pass_the_check_against_their_populations(corrected):
    names = ("component_library", "block_populations", "reliability_curves")
    view = SUITES["block_populations"].view({name: corrected.read(name) for name in names})
    assert view["agree"].all()


def test_an_undelivered_limit_is_named_and_sends_the_block_to_review(undelivered):
    found, motor = check(undelivered, "Motor"), block(undelivered, "Motor")
    assert found["verdict"] == "fails"
    error = against_truth(undelivered, SIXTY).filter(component="Motor")["error"][0]
    assert found["effect"] == pytest.approx(error, abs=0.06)
    assert motor["status"] == "review"
    assert "60,000 km" in motor["note"]
    assert "warranty_km" in motor["note"]
    assert check(undelivered, "Seal")["verdict"] == "holds"


def test_with_no_limit_odometers_change_no_shape_or_scale(refresh):
    # So many Motors fail that the survivors' hazard is well below the fleet's mean.
    spec = limited(None)
    motor = Component("Motor", {STANDARD: Law(2.5, 110, usage_exponent=2.5)})
    spec = replace(spec, components=(*spec.components[:2], motor))
    settings = "[library]\nmax_populations = 1"
    read, unread = refresh(spec, dict, settings), refresh(spec, without_odometers, settings)
    assert_frame_equal(read.read("weibull_parameters"), unread.read("weibull_parameters"))
    assert (check(read, "Motor")["verdict"], block(read, "Motor")["ages_by"]) == (
        "holds",
        "distance",
    )
    assert (check(unread, "Motor")["verdict"], block(unread, "Motor")["ages_by"]) == (
        "untested",
        None,
    )

    def error(run, age):
        return against_truth(run, spec, age).filter(component="Motor")["error"][0]

    assert error(read, 36) == pytest.approx(error(unread, 36), abs=0.002)
    assert abs(error(read, 120)) < 0.15 < error(unread, 120) / 2


def test_a_limit_with_no_odometers_validates_no_block_that_it_may_cut(refresh):
    run = refresh(replace(limited(100_000), with_usage=True), without_odometers)
    assert block(run, "Motor")["status"] == "review"
    assert "mileage_km" in check(run, "Motor")["note"]
    seal = block(run, "Seal")
    assert (seal["status"], seal["ages_by"]) == ("validated", None)
    assert seal["km_per_year"] == pytest.approx(15_000)


def test_goodwill_and_badly_kept_odometers_do_not_spoil_the_correction(refresh):
    spec = replace(limited(None), scale=4)
    assert_near_truth(refresh(spec, badly_kept), spec, 0.15, 0.3)


def test_a_limit_in_miles_that_is_given_as_kilometres_is_followed_with_a_warning(refresh):
    spec = replace(limited(96_561), scale=4)
    run = refresh(spec, changing("warranty_terms", warranty_km=60_000))
    assert_near_truth(run, spec, 0.15, 0.3)
    assert "not in miles" in notices(run, "claims_past_mileage_limit")


def test_customers_may_differ_in_their_limits_and_small_blocks_borrow(refresh):
    first, second = SIXTY.customers
    rare = (
        Component(name, {STANDARD: Law(1.0, eta)}) for name, eta in (("Clip", 2e6), ("Tab", 1e12))
    )
    spec = replace(
        SIXTY,
        customers=(first, replace(second, warranty_km=None)),
        components=(*SIXTY.components, *rare),
        no_trouble_found=None,
    )
    run = refresh(spec, settings='sampling = "single"')
    large = against_truth(run, spec).filter(pl.col("failures") > 100)
    assert large["error"].abs().max() < 0.15
    assert check(run, "Tab")["verdict"] == "corrected"
    assert block(run, "Motor")["ages_by"] is None
    assert "inbox/usage" in check(run, "Motor")["note"]


def test_a_campaign_does_not_lower_the_usage_of_a_part_that_wears_by_distance(refresh):
    spec = replace(limited(60_000), campaigns=(Campaign("Motor", 0.03, date(2024, 6, 1)),))
    run = refresh(spec)
    assert run.read("campaigns").filter("left_out", component="Motor")["observed"].sum() > 500
    motor = block(run, "Motor")
    assert (motor["ages_by"], motor["usage_exponent"]) == ("distance", pytest.approx(2.5, abs=0.7))
    assert abs(against_truth(run, spec).filter(component="Motor")["error"].item()) < 0.2


@pytest.mark.parametrize("delimiter", [",", ";"])
def test_a_distance_with_a_separator_of_thousands_needs_no_setting(tmp_path, delimiter):
    terms = 'customer|warranty_months|warranty_km\nA|36|"100,000"\nB|36|60.000\nC|36|"10,000 miles"'
    files = {"warranty_terms": terms, "usage": "km_per_year|country\n15.000|France"}
    run = staged(tmp_path, {name: text.replace("|", delimiter) for name, text in files.items()})
    limits = run.read("stg_warranty_terms").sort("customer")["warranty_km"]
    assert limits.to_list() == pytest.approx([100_000, 60_000, 16_093.44])
    assert run.read("stg_usage")["km_per_year"].item() == 15_000


def test_a_limit_in_thousands_is_rejected(tmp_path):
    terms = "customer,warranty_months,warranty_km\n" + "".join(
        f"OEM {n},36,{100_000 if n else 100}\n" for n in range(40)
    )
    run = staged(tmp_path, {"warranty_terms": terms})
    assert (
        "write it in full" in all_set_aside(run).filter(fate="rejected").collect()["reason"].item()
    )


def test_the_most_specific_usage_applies_and_doubtful_rows_are_reported(refresh):
    usage = pl.DataFrame(
        [(None, None, 30_000), (None, "China", 40_000), ("B1", None, 50_000), ("Z9", None, 900)],
        schema=["project", "country", "km_per_year"],
        orient="row",
    )
    run = refresh(limited(None), lambda tables: tables | {"usage": usage})
    median = 30_000 ** (0.6 * 2 / 3) * 40_000 ** (0.4 * 2 / 3) * 50_000 ** (1 / 3)
    assert block(run, "Motor")["km_per_year"] == pytest.approx(median, rel=0.01)
    assert block(run, "Motor")["ages_by"] is None
    assert "Z9" in notices(run, "usage_unmatched")
    assert "Lamp" in notices(run, "usage_differs")


def test_taxis_that_leave_the_warranty_early_put_a_wearing_part_under_review(refresh):
    spec = replace(limited(60_000, taxi_share=0.03), scale=4)
    run = refresh(spec)
    found = check(run, "Motor")
    error = against_truth(run, spec).filter(component="Motor")["error"].item()
    assert (found["verdict"], block(run, "Motor")["status"]) == ("fails", "review")
    assert "heavy users" in found["note"]
    assert "a product of their own" in found["note"]
    assert error < -0.2
    # How far the heavy users run is hardly seen, so the effect is only an order of size.
    assert 1 / 3 < found["effect"] / error < 3
    assert [check(run, name)["verdict"] for name in ("Seal", "Driver")] == ["corrected"] * 2


def test_a_project_that_is_driven_more_puts_a_wearing_part_under_review(refresh):
    *others, motor = SIXTY.components
    law = motor.laws[STANDARD]
    worn = replace(motor, laws={STANDARD: replace(law, eta_months=law.eta_months / 2)})
    driven = replace(
        SIXTY,
        components=(*others, worn),
        projects=(replace(SIXTY.projects[0], name="Vans"),),
        usage=replace(SIXTY.usage, km_per_year=2 * SIXTY.usage.km_per_year),
    )
    vans = simulate_fleet(driven, 1).tables

    def with_vans(tables):
        own = pl.selectors.by_name("claim_id", "vin", require_all=False) + "V"
        names = "claims", "analyses", "production", "projects"
        return tables | {n: pl.concat([tables[n], vans[n].with_columns(own)]) for n in names}

    run = refresh(SIXTY, with_vans)
    cars, of_vans = (
        against_truth(run, spec).filter(component="Motor").row(0, named=True)
        for spec in (SIXTY, driven)
    )
    error = cars["unreliability"] / (0.75 * cars["truth"] + 0.25 * of_vans["truth"]) - 1
    found = check(run, "Motor")
    assert (found["verdict"], block(run, "Motor")["status"]) == ("fails", "review")
    assert "driven much more" in found["note"]
    assert error < -0.2
    assert found["effect"] == pytest.approx(error, abs=0.1)
    assert [check(run, name)["verdict"] for name in ("Seal", "Driver")] == ["corrected"] * 2
