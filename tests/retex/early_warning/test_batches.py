"""The tests of batches, the scatter and the extra claims, on counts with a known truth."""

import numpy as np
import polars as pl
import pytest
from scipy import stats

from retex.early_warning import scatter as scattering
from retex.early_warning.batches import Rules, Sample, watch_batches
from retex.early_warning.excess import extra_claims, finding_shares
from retex.early_warning.limits import score
from retex.early_warning.scatter import Scatter, variance
from retex.early_warning.watch import monthly_budget, watch_production
from retex.early_warning.windows import Series, high_windows

MONTHS, LOOKS = 40, 24
ELAPSED = np.add.outer(np.arange(MONTHS), np.arange(LOOKS))


@pytest.fixture(autouse=True)
def separate_workspaces(monkeypatch):
    """The products of a test stand for separate workspaces, which borrow nothing."""
    monkeypatch.setattr(scattering, "PRIOR_PRODUCTS", 1e12)


def flat(projects, last=MONTHS - 1):
    return np.ones((projects, 1, 1)) * (last >= ELAPSED)


def batches(claims, exposure, product_of, budget=0.001, **options):
    rules = Rules(np.full(MONTHS, budget), Scatter(claims, exposure, product_of), **options)
    return watch_batches(Series(claims, exposure, np.arange(len(claims)), product_of), rules)


@pytest.mark.parametrize(("count", "reference"), [(30, 120), (200, 1800), (12, 30)])
def test_the_score_is_the_binomial_tail(count, reference):
    tails = stats.binom.sf([count, count - 1], count + reference, 1 / 13)
    assert tails[0] < stats.norm.sf(score(count, reference, 1 / 12, 0)) < tails[1]


def test_with_many_claims_the_score_is_that_of_the_scatter():
    assert score(2e7, 12e7, 1 / 12, 0.09) == pytest.approx(np.log(2) / 0.3, rel=1e-4)


def test_a_window_has_the_sums_of_brute_force():
    rng = np.random.default_rng(0)
    exposure = flat(3) * rng.uniform(0.5, 1.5, (3, MONTHS, LOOKS))
    claims = rng.poisson(exposure * rng.lognormal(0, 0.6, (3, MONTHS, 1))).astype(float)
    series = Series(claims, exposure, np.arange(3), np.array([0, 0, 1]))
    rows = high_windows(series, 5, (2, 2))
    assert rows.n_unique(["pooled", "width"]) == 4
    for row in rows.sample(200, seed=0).iter_rows(named=True):
        looks = slice(row["now"] - row["month"] + 1)
        own = (row["series"], row["month"], looks)
        before = (row["series"], slice(max(row["first"] - 5, 0), row["first"]), looks)
        rate = claims[before].sum(axis=0) / exposure[before].sum(axis=0)
        assert row["observed"] == claims[own].sum()
        assert row["expected"] == pytest.approx(rate @ exposure[own], rel=1e-5)


@pytest.mark.parametrize("tau", [0, 0.15, 0.3])
def test_the_scatter_is_measured_despite_a_fix_and_a_bad_month(tau):
    rng = np.random.default_rng(1)
    levels = rng.lognormal(0, tau, (20, MONTHS, 1))
    levels[:, 25:] *= 0.4
    levels[:, 10] *= 5
    each = np.arange(20)
    scatter = Scatter(rng.poisson(20 * levels * flat(20)), flat(20), each)
    belief = scatter.belief(each, each * 0 + 35, each * 0 + 1, each * 0 + MONTHS - 1)
    assert np.median(variance(belief)) ** 0.5 == pytest.approx(1.15 * tau, abs=0.05)


def test_a_launch_borrows_the_scatter_that_older_products_had_shown_by_then(monkeypatch):
    monkeypatch.undo()
    exposure, launch = flat(4), np.zeros(1, int)
    exposure[0, :20] = 0

    def at_launch(tau, later=0.0):
        rng = np.random.default_rng(6)
        levels = np.exp(rng.normal(size=(4, MONTHS, 1)) * np.where(ELAPSED > 21, later, tau))
        scatter = Scatter(np.round(20 * levels * exposure), exposure, np.arange(4))
        return scatter.belief(launch, launch + 21, launch + 1, launch + 21)

    alone = Scatter(20 * exposure[:1], exposure[:1], launch)
    alone = alone.belief(launch, launch + 21, launch + 1, launch + 21)
    assert 2.5 * variance(at_launch(0)) < variance(alone) < variance(at_launch(0.3)) / 2.5
    assert at_launch(0, later=0.5) == pytest.approx(at_launch(0))


def test_months_that_scatter_stay_within_the_budget():
    rng = np.random.default_rng(2)
    exposure, product_of = flat(90), np.arange(90) // 3
    claims = rng.poisson(5 * exposure * rng.lognormal(0, 0.3, (30, MONTHS, 1))[product_of])
    produced, budget = np.ones((90, MONTHS), bool), 6
    early = [
        watch_production(
            claims[..., :12], exposure[..., :12], produced, false_alarms_per_year=budget, scatter=s
        ).alarms.select("project", "month")
        for s in (None, Scatter(claims, exposure, product_of))
    ]
    late = batches(claims, exposure, product_of, 0.2 * monthly_budget(produced, budget)[0])
    raised = pl.concat([early[1], late.select("month", project="series")], how="diagonal").unique()
    assert raised.height <= budget * MONTHS / 12 < early[0].height / 10


@pytest.fixture(scope="module")
def worn():
    """In 30 products of three projects, three months wear out from their tenth look."""
    means = flat(90) * 1.5
    means[:, 14:17, 10:] *= 2.6
    return np.random.default_rng(3).poisson(means).astype(float)


def test_projects_lend_each_other_evidence_and_neighbours_stay_out(worn):
    apart, together = (batches(worn, flat(90), np.arange(90) // size) for size in (1, 3))
    in_batch = pl.col("month").is_between(14, 16)
    assert together.filter(in_batch).height > 1.1 * apart.filter(in_batch).height > 100
    assert together.filter(~in_batch).height <= 5
    assert (together["observed"] >= together["limit"]).all()
    assert batches(worn, flat(90), np.arange(90) // 3, tolerated_ratio=2.6).is_empty()


def test_later_months_change_no_alarm_of_a_batch(worn):
    product_of, then = np.arange(90) // 3, flat(90, last=33)
    early, late = batches(worn * then, then, product_of), batches(worn, flat(90), product_of)
    assert 20 < early.height < late.height
    same = pl.exclude("score")
    assert late.filter(pl.col("now") <= 33).select(same).equals(early.select(same))


def test_a_rare_finding_is_caught_but_a_month_whose_parts_are_all_returned_is_not():
    rng = np.random.default_rng(4)
    means = flat(2)[:, None] * np.array([20, 0.4])[:, None, None]
    means[0, 1, 20] *= 12
    sampling = np.full((2, 1, MONTHS, 1), 0.25)
    sampling[1, :, 20] = 1
    failed = rng.poisson(means)
    found, claims = rng.binomial(failed, sampling), failed.sum(axis=1).astype(float)
    series = Series(found.reshape(4, MONTHS, LOOKS), flat(2), np.arange(4) // 2, np.arange(4))
    sample = Sample(found.sum(axis=1).astype(float), claims / 4, np.full((2, MONTHS), 2))
    rules = Rules(np.full(MONTHS, 0.001), Scatter(claims, flat(2), np.arange(2)))
    assert watch_batches(series, rules, sample)["series", "month"].rows() == [(1, 20)]


@pytest.mark.parametrize("named", [False, True])
def test_the_bounds_hold_the_extra_claims_of_a_part_that_wears(named):
    rng = np.random.default_rng(5)
    age, size = np.arange(1, 37), 200
    wear = 2 * (age / 36) ** 1.2
    whole, seen = np.ones((size, 1)) * (1 + wear), age <= 20
    own = rng.poisson((whole + 6 * wear) * seen), whole * seen
    analysed = rng.poisson(40 * whole)
    shares = finding_shares(rng.binomial(analysed, wear / (1 + wear)), analysed)
    if not named:
        shares = np.ones(whole.shape), np.full(size, np.nan)
    reference = rng.poisson(12 * whole), 12 * whole
    extra = extra_claims(own, reference, whole, np.full(size, 1e6), shares, 0.9)
    for name, truth in (("so_far", 6 * wear @ seen), ("in_all", 6 * wear.sum())):
        assert extra[name].median() == pytest.approx(truth, rel=0.1 if named else 0.2)
        assert ((extra[f"{name}_lower"] <= truth) & (extra[f"{name}_upper"] >= truth)).mean() > 0.8


def test_a_very_bad_month_runs_out_of_parts():
    whole, seen = np.ones((1, 36)), np.arange(36) < 18
    failed = -1000 * np.diff(np.exp(-0.05 * np.arange(37)))
    unnamed = np.ones((1, 36)), np.array([np.nan])
    own, reference = (failed * whole * seen, whole * seen), (0 * whole, 12 * whole)
    extra = extra_claims(own, reference, whole, np.array([1000.0]), unnamed, 0.9)
    assert extra["in_all"][0] == pytest.approx(failed.sum(), rel=0.01)
