"""The cost of a claim, against prices that are known."""

import numpy as np
import polars as pl
import pytest
from scipy.sparse import csr_array

from retex.forecast import forecast_claims
from retex.forecast.costs import measure_costs
from retex.forecast.layout import Layout
from retex.forecast.mix import shares_by_period

AGES, MONTHS = 37, 48


def by_age(mis):
    """Cheap early failures, and a dear part whose share grows with age."""
    return 200 + 600 * mis**2 / (mis**2 + 25**2)


def history(price, claims=20.0, oldest=AGES, seeds=(None,), log_sd=0.7, project="A"):
    """A fleet launched `MONTHS` ago, with a product for each seed. None gives no noise."""
    mis, month = np.indices((oldest, MONTHS)).reshape(2, -1) - [[0], [MONTHS - 1]]
    mis, month = (each[month - mis > -MONTHS] for each in (mis, month))
    mean, frames = np.broadcast_to(price(mis, month), mis.shape) * 1.0, []
    for seed in seeds:
        sums = claims + 0 * mean, claims * mean, claims * mean**2 * np.exp(log_sd**2)
        if seed is not None:
            random = np.random.default_rng(seed)
            cell = np.repeat(np.arange(mis.size), random.poisson(claims, mis.size))
            cost = mean[cell] * random.lognormal(-(log_sd**2) / 2, log_sd, cell.size)
            sums = (np.bincount(cell, cost**power, mis.size) for power in range(3))
        columns = dict(zip(("costed", "cost", "cost_squares"), sums, strict=True))
        frames.append(
            pl.DataFrame({"mis": mis, "month": month, **columns}).with_columns(
                product=pl.lit(f"P{seed}"), project=pl.lit(project), kind=0, claims="costed"
            )
        )
    return pl.concat(frames).with_columns(exposure=1e4)


def measured(rows, inflation=0.0):
    layout = Layout.of(rows, rows.head(1).with_columns(mis=pl.lit(AGES - 1, pl.Int64)))
    return measure_costs(layout, rows, layout.locate(rows), 0, inflation)


def inflated(mis, month):
    return by_age(mis) * 1.1 ** (month / 12)


@pytest.mark.parametrize("stated", [0.0, 0.1])
def test_todays_price_follows_age_whether_or_not_inflation_is_stated(stated):
    costs = measured(history(inflated), stated)
    assert costs.mean[0] == pytest.approx(by_age(np.arange(AGES)), rel=0.03)
    assert (1 + stated) * np.exp(costs.drift[0]) == pytest.approx(1.1, abs=0.005)


def test_inflation_alone_does_not_pass_for_age():
    costs = measured(history(lambda _, month: 300 * 1.15 ** (month / 12)))
    assert costs.mean[0] == pytest.approx(300, rel=0.015)


def test_a_rise_of_prices_last_year_is_todays_price():
    costs = measured(history(lambda _, month: np.where(month > -12, 390, 300)))
    assert costs.mean[0] == pytest.approx(390, rel=0.03)


def test_future_claims_take_the_prices_of_their_month():
    rows = history(lambda _, month: 300 * 1.1 ** (month / 12))
    ahead = pl.DataFrame({"month": [-2, 12, 24], "mis": 5, "kind": 0, "units": 1e4}).with_columns(
        product=pl.lit("PNone"), project=pl.lit("A"), basis=pl.lit("sold")
    )
    months = forecast_claims(rows, ahead, 0, yearly_inflation=0.1).months
    months = months.filter(project="A", basis="sold").sort("month")
    price = months["expected_cost"] / months["expected_claims"]
    assert price.to_list() == pytest.approx([300 / 1.1 ** (1 / 6), 330, 363], rel=1e-4)
    with pytest.raises(ValueError, match=r"0\.03 for 3%"):
        forecast_claims(rows, ahead, 0, yearly_inflation=3)


@pytest.mark.parametrize(
    ("oldest", "log_sd", "least"), [(AGES, 0.7, 50), (AGES, 1.3, 48), (20, 0.7, 48)]
)
def test_the_error_of_the_price_is_as_large_as_stated(oldest, log_sd, least):
    """On the ages from 20 months, which the youngest of these fleets has not reached."""
    costs = measured(history(inflated, 1.5, oldest, range(60), log_sd), 0.1)
    late = np.arange(AGES) >= 20
    cost = (costs.mean * late)[:, None]
    sd = np.sqrt(costs.variance(cost, csr_array(np.eye(60))))[:, 0] / cost.sum((1, 2))
    error = np.log(cost.sum((1, 2)) / (by_age(np.arange(AGES)) @ late))
    assert (np.abs(error) < 1.645 * sd).sum() >= least
    assert np.median(sd) < 2 * np.sqrt(np.mean(error**2))
    assert (np.abs(costs.drift) > 3 * costs.drift_sd).sum() <= 1


def test_months_not_yet_invoiced_do_not_set_the_price():
    costs = measured(history(lambda _, month: np.select([month == 0, month > -3], [0, 150], 300)))
    assert costs.mean[0] == pytest.approx(300, rel=1e-3)
    assert costs.unbilled[0] == 3 * AGES * 20


def test_free_repairs_count_and_a_project_with_no_cost_borrows():
    free = history(lambda mis, _: np.where(mis % 2, 0, 400))
    blank = history(lambda *_: 0, project="B").with_columns(costed=0.0)
    costs = measured(pl.concat([free, blank]))
    assert costs.mean.mean(1) == pytest.approx(200, rel=0.04)
    own, borrowed = costs.variance(costs.mean[:, None], csr_array(np.eye(2)))[:, 0]
    assert borrowed > 10 * own


@pytest.mark.parametrize("price", [0, -50])
def test_costs_that_are_all_zero_or_credits_stay_finite(price):
    costs = measured(history(lambda *_: price))
    assert costs.mean[0] == pytest.approx(price, abs=0.1)
    assert np.isfinite(costs.own_errors).all()


def mixed(factor, declared, parts=150, seed=0):
    """Three components of one project in two age bands, with the first fixed from period 8."""
    rates = np.array([[1.0, 6.0], [3.0, 3.0], [4.0, 1.0]])[..., None] * np.ones(12)
    rates[0, :, 8:] *= factor
    truth = rates / rates.sum(0)
    analysed = np.random.default_rng(seed).poisson(parts * rates / 8) * 1.0
    analysed[:, 1, 8:] = 0  # The fixed parts have not reached the older band.
    actions = np.zeros((3, 12), bool)
    actions[0, 8] = declared
    usual = analysed.sum(2) / analysed.sum((0, 2))
    return truth, shares_by_period(usual, analysed, np.zeros(3, int), np.arange(3), actions)


@pytest.mark.parametrize(("factor", "declared"), [(0.2, True), (0.2, False), (1, False), (1, True)])
def test_a_fix_seen_at_young_ages_changes_the_mix_at_older_ones(factor, declared):
    truth, shares = zip(*(mixed(factor, declared, seed=seed) for seed in range(9)), strict=True)
    assert np.sum(shares, 1) == pytest.approx(1)
    found = np.median(shares, 0)
    assert found[0, 1, [0, -1]] == pytest.approx(truth[0][0, 1, [0, -1]], abs=0.06)


def test_a_change_between_two_components_counts_once():
    analysed = np.array([[500.0] * 6 + [100] * 6, [500] * 12])[:, None]
    usual, none = analysed.sum(2) / analysed.sum(), np.zeros((2, 12), bool)
    shares = shares_by_period(usual, analysed, np.zeros(2, int), np.arange(2), none)
    assert shares == pytest.approx(analysed / analysed.sum(0), abs=0.01)
