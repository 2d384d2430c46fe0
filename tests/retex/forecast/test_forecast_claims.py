import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy import stats

from benchmarks.claims_forecast import FAMILY, FLEETS, covered, outcomes
from benchmarks.forecast_fleets import Fleet
from retex.forecast.claims import forecast_claims
from retex.warranty.weibull.growth import AT_LIMIT, COMPLETED, ORDINARY, growth


def seen(rates, exposure=1e7, project="A", kind=ORDINARY, product="Lamp"):
    """A history with no noise."""
    rows = pl.DataFrame({"mis": range(len(rates)), "claims": np.array(rates) * exposure})
    return rows.with_columns(
        product=pl.lit(product), project=pl.lit(project), kind=kind, exposure=exposure
    )


def cohort(first, last, units=1e5, project="A", kind=ORDINARY, product="Lamp"):
    """Units that reach the age `first` in month 1."""
    return pl.DataFrame({"mis": range(first, last + 1)}).with_columns(
        product=pl.lit(product),
        project=pl.lit(project),
        basis=pl.lit("sold"),
        month=pl.col("mis") - first + 1,
        kind=kind,
        units=units,
    )


def total(forecast, project="A", basis="all", horizon=None):
    return forecast.totals.filter(
        pl.col("project").eq_missing(project),
        pl.col("product") == "Lamp",
        pl.col("horizon_months").eq_missing(horizon),
        basis=basis,
    ).row(0, named=True)


def flat(ages, rate=1e-3):
    return [rate / 2] + [rate] * (ages - 1)


@pytest.mark.parametrize("beta", [0.6, 1.0, 3.0])
def test_a_weibull_law_is_followed_given_the_age_reached(beta):
    rates = growth(np.arange(37), COMPLETED, np.array(beta)) / 40**beta
    forecast = forecast_claims(seen(rates, kind=COMPLETED), cohort(12, 35, kind=COMPLETED), 0)
    law = stats.weibull_min(beta, scale=40)
    for horizon, end in ((12, 24), (None, 36)):
        wanted = 1e5 * (1 - law.sf(end) / law.sf(12))
        assert total(forecast, horizon=horizon)["expected_claims"] == pytest.approx(wanted, 0.015)


def test_replaced_parts_stay_at_risk_when_asked():
    forecast = forecast_claims(seen(flat(30, 0.05)), cohort(5, 24), 0, deplete=False)
    assert total(forecast)["expected_claims"] == pytest.approx(1e5 * 0.05 * 20, 1e-3)


def test_the_last_month_of_warranty_counts_half():
    forecast = forecast_claims(seen(flat(30)), cohort(24, 24, kind=AT_LIMIT), 0)
    assert total(forecast)["expected_claims"] == pytest.approx(50, 0.01)


def test_unreported_claims_are_in_the_reserve_but_not_in_the_next_year():
    late = cohort(4, 4).with_columns(month=pl.col("month") - 1, basis=pl.lit("unreported"))
    forecast = forecast_claims(seen(flat(30)), pl.concat([late, cohort(5, 5)]), 0)
    assert total(forecast, basis="unreported")["expected_claims"] == pytest.approx(100, 0.01)
    assert total(forecast)["expected_claims"] == pytest.approx(200, 0.01)
    assert total(forecast, horizon=12)["expected_claims"] == pytest.approx(100, 0.01)


@pytest.mark.parametrize("confidence", [0.8, 0.9, 0.99])
@pytest.mark.parametrize("mean", [0.5, 3, 20, 1000])
def test_with_a_known_rate_the_bounds_are_poisson_quantiles(mean, confidence):
    ahead = cohort(10, 10, units=mean * 1000.0)
    row = total(forecast_claims(seen(flat(30), 1e9), ahead, 0, confidence=confidence))
    wanted = stats.poisson(row["expected_claims"]).interval(confidence)
    assert (row["claims_lower"], row["claims_upper"]) == pytest.approx(wanted, abs=1)


def test_uncertainty_grows_beyond_the_ages_seen():
    months = forecast_claims(seen(flat(13), 1e5), cohort(1, 36, 1e8), 0).months.filter(
        project="A", basis="all"
    )
    width = (months["claims_upper"] / months["claims_lower"]).to_numpy()
    assert (np.diff(width[12:]) > 0).all()
    assert width[-1] > 3 * width[11]
    assert months["extrapolated_share"].to_list() == [0] * 12 + [1] * 24


def test_a_young_project_borrows_the_wear_out_of_an_older_one():
    rates = 1e-3 * (np.array(flat(37, 1)) + (np.arange(37) / 18) ** 4)
    history = pl.concat([seen(rates, 1e6), seen(2 * rates[:7], 1e6, "B")])
    row = total(forecast_claims(history, cohort(7, 36, project="B"), 0, deplete=False), "B")
    assert row["expected_claims"] == pytest.approx(2e5 * rates[7:].sum(), 0.15)
    assert (row["borrowed_share"], row["extrapolated_share"]) == (pytest.approx(1), 0)


def test_projects_without_claims_or_history_get_wide_bounds():
    history = pl.concat([seen(flat(30), 1e5), seen([0.0] * 30, 1e5, "B")])
    ahead = pl.concat([cohort(1, 12, project=name) for name in "ABC"])
    a, b, c = (total(forecast_claims(history, ahead, 0), name) for name in "ABC")
    assert b["expected_claims"] < a["expected_claims"] / 100
    assert c["claims_upper"] > 5 * c["claims_lower"]


def test_too_little_history_gives_a_note_and_spares_the_other_products():
    thin = [seen(flat(30), 100.0, product="Few"), seen(flat(3), product="Young")]
    ahead = pl.concat([cohort(1, 12, product=name) for name in ("Lamp", "Few", "Young", "New")])
    forecast = forecast_claims(pl.concat([seen(flat(30)), *thin]), ahead, 0)
    assert forecast.notes["product"].to_list() == ["Few", "New", "Young"]
    assert "3 claims over 30 months" in forecast.notes["note"][0]
    assert set(forecast.totals["product"]) == {"Lamp", None}
    nothing = forecast_claims(thin[0].clear(), ahead, 0)
    assert (nothing.notes.height, nothing.months.height) == (4, 0)
    assert nothing.totals.schema == forecast.totals.schema


def test_cost_is_unknown_wherever_a_product_has_no_price():
    priced = seen(flat(30)).with_columns(
        costed="claims", cost=200 * pl.col("claims"), cost_squares=80_000 * pl.col("claims")
    )
    history = pl.concat([priced, seen(flat(30), product="Horn")], how="diagonal")
    forecast = forecast_claims(
        history, pl.concat([cohort(1, 12), cohort(1, 12, product="Horn")]), 0
    )
    row = total(forecast)
    assert row["expected_cost"] == pytest.approx(200 * row["expected_claims"])
    compound_sd = (80_000 * row["expected_claims"]) ** 0.5
    assert row["cost_upper"] - row["cost_lower"] == pytest.approx(2 * 1.645 * compound_sd, 0.03)
    assert set(forecast.totals.drop_nulls("expected_cost")["product"]) == {"Lamp"}


def test_figures_add_up_and_depend_on_neither_row_order_nor_other_products():
    fleet = Fleet(2_000, FAMILY, month_sd=0.2, batch_sd=0.3)
    history, ahead = fleet.draw(0)
    alone = forecast_claims(history, ahead, 0)
    months = alone.months.filter(pl.col("project").is_not_null(), pl.col("basis") != "all")
    for name in ("expected_claims", "expected_cost"):
        assert months[name].sum() == pytest.approx(total(alone, None)[name])
    both = (pl.concat(pair) for pair in zip((history, ahead), fleet.draw(1, "Horn"), strict=True))
    mixed = forecast_claims(*(rows.sample(fraction=1, shuffle=True, seed=0) for rows in both), 0)
    assert_frame_equal(
        mixed.totals.filter(product="Lamp"), alone.totals.filter(product="Lamp"), rel_tol=0.01
    )


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda rows: rows.drop("exposure"), "lacks the columns exposure"),
        (lambda rows: rows.with_columns(exposure=float("nan")), "exposure that is negative"),
        (lambda rows: rows.with_columns(mis=-1), "mis that is negative"),
        (lambda rows: rows.with_columns(project=None), "empty project"),
        (lambda rows: rows.with_columns(kind=7), "kind other than"),
    ],
)
def test_bad_frames_are_refused(damage, words):
    with pytest.raises(ValueError, match=words):
        forecast_claims(damage(seen(flat(30))), cohort(1, 12), 0)


def yearly(fleet, seeds):
    totals, _ = outcomes(FLEETS[fleet], range(seeds))
    return totals.filter(pl.col("project").is_null(), horizon_months=12)


def test_a_large_fleet_is_forecast_within_five_percent():
    year = yearly("large", 5)
    assert (year["expected_claims"] / year["came"] - 1).abs().max() < 0.05


@pytest.mark.parametrize("fleet", ["small", "young and small", "uneven months"])
def test_intervals_cover_where_plug_in_intervals_do_not(fleet):
    year = yearly(fleet, 100)
    # Three standard errors of 100 trials about 90%.
    assert 81 <= covered(year) <= 99
    assert 81 <= covered(year, "cost") <= 99
    assert covered(year, "claims_plug_in") < covered(year) - 5
