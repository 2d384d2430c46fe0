from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from retex.warranty.stability.cohorts import fit_change, read_cohorts
from retex.warranty.stability.production import BATCH, STEP, TREND, find_changes
from tests.retex.warranty.stability.poisson_fleet import (
    AGE,
    MADE,
    MARKET,
    MONTH,
    STEADY,
    drawn,
    of_counts,
)


def failing(changes):
    return (changes.p_value <= 0.01) & (np.abs(changes.effect) >= 0.1)


@pytest.mark.parametrize("beta", [0.7, 2.5])
def test_a_step_is_dated_and_measured_whatever_the_ageing(beta):
    changes = find_changes(drawn(np.where(MADE >= 30, 0.3, 1), beta=beta, failures=3000, blocks=30))
    assert failing(changes).all()
    assert (changes.kind == STEP).all()
    assert np.abs(changes.step - 30).max() <= 1
    assert np.median(changes.ratio) == pytest.approx(0.3, rel=0.07)
    # At each age, all months' hazard is the mean of the factor over the months seen at that age.
    hazard = ((AGE + 1.0) ** beta - AGE**beta)[:, 0]
    pooled = (STEADY[0] * np.where(MADE >= 30, 0.3, 1)).sum(axis=1) / STEADY[0].sum(axis=1)
    assert np.median(changes.effect) == pytest.approx(hazard @ pooled / 0.3 / hazard.sum() - 1, 0.1)


def test_a_trend_and_a_batch_are_told_from_a_step():
    trend = find_changes(drawn(0.8 ** (MADE / 12), failures=5000, blocks=30))
    assert (failing(trend) & (trend.kind == TREND)).mean() >= 0.9
    assert np.median(trend.ratio) == pytest.approx(0.8, rel=0.02)
    batch = find_changes(drawn(np.where(abs(MADE - 21) < 2, 5, 1), failures=1000, blocks=30))
    assert (failing(batch) & (batch.kind == BATCH)).all()
    assert set(zip(batch.batch_first, batch.batch_last, strict=True)) == {(20, 22)}


@pytest.mark.parametrize(
    ("factor", "exposure", "beta"),
    [
        pytest.param(1, STEADY, 4, id="steep wear"),
        pytest.param(1 + 3 * (MARKET > 1), STEADY * (30 * (MARKET > 1) <= MADE), 1.4, id="project"),
        pytest.param(1 + 3 * (MARKET % 2), STEADY * (MADE >= 30 * (MARKET % 2)), 1.4, id="country"),
        pytest.param(1 + 0.6 * np.cos(MONTH * np.pi / 6), STEADY, 0.5, id="winter"),
    ],
)
def test_age_a_later_market_and_seasons_do_not_pass_for_a_change(factor, exposure, beta):
    fleet = drawn(factor, exposure=exposure, beta=beta, failures=10_000, blocks=60)
    assert failing(find_changes(fleet)).sum() <= 2


@pytest.mark.parametrize("failures", [20, 400])
def test_clean_blocks_fail_no_more_often_than_the_level(failures):
    p_value = find_changes(drawn(failures=failures, blocks=600)).p_value
    assert (p_value <= 0.01).mean() <= 0.015
    assert 0.03 <= (p_value <= 0.1).mean() <= 0.11


def test_claims_with_no_analysis_add_power_but_do_not_accuse_a_sound_block():
    fix, blocks = np.where(MADE >= 36, 0.6, 1), 150
    unanalysed = drawn((fix + 1) / 2, failures=3200, exposure=4 * STEADY, blocks=blocks, seed=1)
    unanalysed = replace(unanalysed, purity=np.full((blocks, unanalysed.band_starts.size), 0.5))
    changed, sound = drawn(fix, blocks=blocks), drawn(blocks=blocks)
    alone = failing(find_changes(changed)).mean()
    assert failing(find_changes(replace(changed, unanalysed=unanalysed))).mean() > alone + 0.25
    assert failing(find_changes(replace(sound, unanalysed=unanalysed))).mean() < 0.05


def test_the_fit_is_that_of_a_poisson_regression():
    rng = np.random.default_rng(3)
    # Three ages, each the first of its band, so that the regression has the same parameters.
    exposure = STEADY * np.isin(AGE, (0, 6, 24)) * rng.uniform(0.2, 2, STEADY.shape)
    later = np.broadcast_to(MADE >= 25, exposure.shape)
    counts = rng.poisson(exposure * (1 + MARKET) * (1 + AGE / 6) * np.where(later, 0.6, 1))
    market, age, _ = np.nonzero(exposure)
    seen = exposure > 0
    design = 1.0 * np.column_stack([np.eye(4)[market], age == 6, age == 24, later[seen]])

    def best(columns):
        def loss(effects):
            mean = exposure[seen] * np.exp(columns @ effects)
            return (mean - counts[seen] * np.log(mean)).sum(), (mean - counts[seen]) @ columns

        return minimize(loss, np.zeros(columns.shape[1]), jac=True)

    cohorts = read_cohorts(of_counts(counts[None], exposure))
    change = fit_change(cohorts, MONTH[None] >= 25, np.array([[0.0, 1.0]]), np.ones(1))
    full, null = best(design), best(design[:, :-1])
    assert change.log_ratio[0] == pytest.approx(full.x[-1], abs=0.002)
    assert change.deviance[0] == pytest.approx(2 * (null.fun - full.fun), rel=0.002)


@pytest.mark.parametrize("factor", [1, 0.5])
def test_the_bounds_on_recent_production_hold_its_true_ratio(factor):
    changes = find_changes(drawn(np.where(MADE >= 42, factor, 1), beta=2, blocks=300), 0.01)
    assert set(changes.recent_months) == {18}
    held = (changes.recent_lower <= factor) & (factor <= changes.recent_upper)
    assert 0.84 <= held.mean() <= 0.96
