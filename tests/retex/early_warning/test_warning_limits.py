"""The sequential test, against its published check, brute force and simulated counts."""

import itertools

import numpy as np
import pytest
from scipy import stats

from benchmarks.early_warning import PROFILE, detection, simulated_alarms
from retex.early_warning.limits import conditional_limits, fisher_tail
from retex.early_warning.watch import watch_production


def watch(claims, exposure=None, budget=0.1, **options):
    exposure = np.ones(claims.shape) * PROFILE if exposure is None else exposure
    produced = np.ones(claims.shape[:2], dtype=bool)
    return watch_production(
        claims, exposure, produced, false_alarms_per_year=budget, **options
    ).alarms


def poisson_limits(cumulative_means, budget):
    """Against a huge reference the counts are Poisson. The budget is spent as the means grow."""
    means, total = np.array([cumulative_means], float), 1e8
    shares = np.diff(means, prepend=0) / total
    return conditional_limits(np.full(means.shape, total), shares, budget * means / means[0, -1])[0]


def test_the_limits_of_the_check():
    assert poisson_limits([1, 3, 6, 10], 0.01).tolist() == [6, 10, 14, 20]


@pytest.mark.parametrize("mean", [0.01, 3, 5000])
def test_one_look_is_a_poisson_quantile(mean):
    assert poisson_limits([mean], 1e-4)[0] == stats.poisson.isf(1e-4, mean) + 1


def test_conditional_limits_are_the_lowest_within_the_budget():
    totals, shares, allowed = np.array([[9, 14, 12], [0.1, 0.3, 0.2], [0.004, 0.01, 0.03]])
    paths = np.array(list(itertools.product(*(range(int(n) + 1) for n in totals))))
    chance = stats.binom.pmf(paths, totals, shares).prod(axis=1)
    limits = conditional_limits(totals[None], shares[None], allowed[None])[0]
    for look in range(3):
        lower = limits - (np.arange(3) == look)
        risks = [
            chance[(paths.cumsum(axis=1) >= each)[:, : look + 1].any(axis=1)].sum()
            for each in (limits, lower)
        ]
        assert risks[0] <= allowed[look] < risks[1]


@pytest.mark.parametrize("claims", [3, 100])
@pytest.mark.parametrize("months", [3, 36])
def test_false_alarms_stay_within_the_budget_even_with_a_short_reference(claims, months):
    projects, per_month = 12_000 // months, 0.01
    alarms = simulated_alarms(claims, projects, months, per_month * 12 * projects)
    assert 0 < alarms.height <= 120


def test_a_worse_month_is_flagged_sooner():
    (doubled, slow), (tripled, fast) = (detection(100, factor, 10, 100) for factor in (2, 3))
    assert min(doubled, tripled) > 0.95
    assert fast < slow <= 7


def test_the_screen_hides_no_alarm(monkeypatch):
    screened = simulated_alarms(8, 60, 24, 20, factor=2)
    monkeypatch.setattr(
        "retex.early_warning.watch.may_reach_limit", lambda observed, *_: observed >= 0
    )
    assert screened.height > 20
    assert simulated_alarms(8, 60, 24, 20, factor=2).equals(screened)


def test_later_looks_change_no_alarm():
    claims = np.random.default_rng(0).poisson(40 * PROFILE, (30, 30, 12))
    known = np.add.outer(np.arange(30), np.arange(12)) <= 20
    early = watch(claims[:, :21], (np.ones(claims.shape) * PROFILE * known)[:, :21], budget=20)
    late = watch(claims, budget=20)
    assert early.height > 5
    assert late.filter(late["month"] + late["look"] <= 20).equals(early)


def test_a_flagged_month_leaves_the_reference():
    claims = np.full((1, 15, 12), 10)
    claims[0, 12], claims[0, 14] = 1000, 30
    alarms = watch(claims)
    assert alarms["month"].to_list() == [12, 14]
    assert alarms["expected"][1] == pytest.approx(10 * (alarms["look"][1] + 1))
    assert watch(claims, tolerated_ratio=3)["month"].to_list() == [12]


@pytest.mark.parametrize("most", [4, 60, 5_000])
def test_fishers_tail_is_hypergeometric(most):
    rng = np.random.default_rng(most)
    analysed, all_usual = rng.integers(1, most, 300), rng.integers(0, 12 * most, 300)
    share = rng.random(300)
    found, usual = rng.binomial(analysed, share**0.9), rng.binomial(all_usual, share)
    expected = stats.hypergeom.sf(found - 1, analysed + all_usual, found + usual, analysed)
    assert fisher_tail(found, usual, analysed, all_usual) == pytest.approx(
        expected, rel=1e-8, abs=0
    )
