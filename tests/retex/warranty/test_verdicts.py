import numpy as np
from scipy.stats import norm

from retex.warranty.verdicts import settle


def verdicts(p_values, effects, **options):
    """The verdict of each row in each month, each from the months up to it alone."""

    def in_month(month):
        def evidence(months_back, rows):
            then = max(month - months_back, 0)
            return p_values[rows, then], effects[rows, then]

        return settle(evidence, len(p_values), level=0.01, least_effect=0.1, **options)

    return np.column_stack([in_month(month) for month in range(p_values.shape[1])])


def test_a_check_fails_only_beyond_chance_and_when_it_matters():
    p_values = np.array([[0.005], [0.005], [0.005], [0.02], [np.nan]])
    effects = np.array([[0.2], [-0.2], [0.08], [0.5], [0.5]])
    assert verdicts(p_values, effects)[:, 0].tolist() == [True, True, False, False, False]


def test_a_failed_check_stays_so_until_the_evidence_has_clearly_gone():
    p_values = np.array([[0.02, 0.009, 0.011, 0.05, 0.2, 0.05]])
    assert verdicts(p_values, np.ones((1, 6))).tolist() == [[False, True, True, True, False, False]]


def test_evidence_that_wanders_round_the_level_hardly_ever_flickers():
    scores = 2.3 + np.random.default_rng(0).normal(0, 0.2, (2_000, 24)).cumsum(axis=1)

    def flickers(failed):
        return ((failed[:, 1:-1] != failed[:, :-2]) & (failed[:, 1:-1] != failed[:, 2:])).sum()

    plain = flickers(norm.sf(scores) <= 0.01)
    assert plain > 1_000
    assert flickers(verdicts(norm.sf(scores), np.ones(scores.shape))) < plain / 30


def test_a_held_failure_lasts_three_more_months_unless_its_evidence_is_gone():
    p_values = np.array(
        [[0.5, 0.009, 0.2, 0.2, 0.2, 0.2, 0.05], [0.5, 0.009, 0.9, 0.2, 0.2, 0.2, 0.05]]
    )
    held = verdicts(p_values, np.ones(p_values.shape), hold=True)
    assert [np.flatnonzero(row).tolist() for row in held] == [[1, 2, 3, 4], [1]]


def test_a_failure_is_not_held_once_its_effect_is_gone():
    effects = np.array([[0.5, 0.05, 0.05], [0.5, 0.01, 0.01]])
    held = verdicts(np.full(effects.shape, 0.001), effects, hold=True)
    assert held.tolist() == [[True, True, True], [True, False, False]]


def test_a_month_that_barely_cleared_still_clears_when_it_is_replayed():
    def evidence(months_back, rows):
        # Last month was published at 0.101.
        return np.array([[0.05, 0.098, 0.005][months_back]]), np.ones(1)

    assert not settle(evidence, 1, level=0.01, least_effect=0.1).any()
