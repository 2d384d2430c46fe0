"""Steps that show in the claims of a whole product, and the blocks that they are laid on."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csr_array

from retex.warranty.stability.production import find_changes
from retex.warranty.stability.rivals import explained_by_others
from retex.warranty.stability.shared import claims_fleet, shared_steps
from tests.retex.warranty.stability.poisson_fleet import (
    AGE,
    MADE,
    MARKET,
    MONTH,
    PROJECT,
    STEADY,
    drawn,
    of_counts,
)

STEP = 42
# Three blocks, and claims that are no failures.
SHAPES = np.array([0.7, 1.4, 3.0, 0.8])[:, None, None, None]
HAZARD = STEADY * ((AGE + 1.0) ** SHAPES - AGE**SHAPES)
USUAL = 500 * HAZARD / HAZARD.sum(axis=(1, 2, 3), keepdims=True)


def product(factors, seed, where=True):
    """The blocks' analysed failures, and all claims, which are four times as many."""
    mean = USUAL * np.where((MADE >= STEP) & where, np.reshape(factors, SHAPES.shape), 1)
    rng = np.random.default_rng(seed)
    analysed = rng.poisson(mean)
    claims = 1.0 * (analysed + rng.poisson(3 * mean)).sum(axis=0)
    counted, one_product = np.ones((4, MONTH.size), dtype=bool), np.zeros(4, dtype=int)
    return of_counts(analysed[:3]), claims_fleet(4 * STEADY, claims, counted, PROJECT, one_product)


def found(factors, where=True):
    steps = [
        shared_steps(*product(factors, seed, where), np.zeros(3, dtype=bool), 0.05)
        for seed in range(20)
    ]
    fails = np.array([(each.p_value <= 0.01) & (np.abs(each.effect) >= 0.1) for each in steps])
    return fails, {name: np.array([vars(each)[name] for each in steps]) for name in vars(steps[0])}


def test_a_fix_of_everything_reaches_the_wearing_part_that_cannot_show_it():
    fails, steps = found([0.5] * 4)
    alone = [find_changes(product([0.5] * 4, seed)[0]).p_value[2] <= 0.01 for seed in range(20)]
    assert np.mean(alone) <= 0.2
    assert fails[:, 2].mean() >= 0.8
    assert np.median(steps["step"][fails]) == STEP
    assert np.median(steps["effect"][:, 2]) == pytest.approx(1, abs=0.15)


def test_a_fix_of_one_project_names_it_and_counts_for_its_share():
    fails, steps = found([0.2] * 4, where=MARKET >= 2)
    assert fails[:, 2].mean() >= 0.8
    assert np.median(steps["project"][fails]) == 1
    assert np.median(steps["effect"][:, 2]) == pytest.approx(1 / 0.6 - 1, abs=0.15)


@pytest.mark.parametrize("factors", [[1, 1, 1, 1], [0.3, 1, 1, 1], [4, 1, 1, 1], [1, 1, 1, 0.2]])
def test_a_step_of_one_cause_is_not_laid_on_the_other_blocks(factors):
    assert found(factors)[0][:, 1:].mean() <= 0.1


def test_a_block_s_claims_are_set_aside_when_another_block_moves_them():
    fleet = product([0.3, 1, 1, 1], 0)[0]
    asked = fleet, np.arange(2), np.full(2, STEP), np.full(2, -1)
    assert explained_by_others(*asked, csr_array((3, 3))).tolist() == [False, True]
    assert not explained_by_others(*asked, csr_array(1 - np.eye(3))).any()


def test_claims_that_are_the_block_s_show_a_step_but_not_a_change_of_wording():
    def failing(own, claims):
        many = {"blocks": 300, "beta": 2.5}
        theirs = drawn(claims, failures=1600, exposure=4 * STEADY, seed=1, **many)
        theirs = replace(theirs, purity=np.ones((300, theirs.band_starts.size)))
        changes = find_changes(replace(drawn(own, **many), unanalysed=theirs))
        return ((changes.p_value <= 0.01) & (np.abs(changes.effect) >= 0.1)).mean()

    fix = np.where(MADE >= 40, 0.3, 1)
    assert failing(fix, fix) >= 0.85
    assert failing(1, np.where(MONTH >= 52, 0.5, 1)) <= 0.05


@pytest.mark.parametrize(("no_failures", "shared"), [(1.2, False), (0.4, True)])
def test_a_slight_dip_beside_a_fix_counts_only_if_the_fix_leaves_claims_unexplained(
    no_failures, shared
):
    factors = np.reshape([0.4, 0.6, 0.6, no_failures], SHAPES.shape)
    mean = USUAL * np.where(MADE >= STEP, factors, 1)
    counted, one_product = np.ones((4, MONTH.size), dtype=bool), np.zeros(4, dtype=int)
    claims = claims_fleet(4 * STEADY, 4 * mean.sum(axis=0), counted, PROJECT, one_product)
    steps = shared_steps(of_counts(mean[:3]), claims, np.array([True, False, False]), 0.05)
    assert (steps.p_value[1:] <= 0.01).tolist() == [shared] * 2
