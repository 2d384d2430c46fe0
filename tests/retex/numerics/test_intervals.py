"""Exact bounds on counts, against their definitions and SciPy's binomial test."""

import numpy as np
import pytest
from scipy import stats

from retex.errors import InputError
from retex.numerics.intervals import binomial_bounds, normal_score, poisson_bounds, poisson_upper


def test_the_normal_score_is_two_sided():
    assert normal_score(0.95) == pytest.approx(1.959964)


@pytest.mark.parametrize("confidence", [0.6, 0.9, 0.999])
def test_each_poisson_bound_leaves_its_tail(confidence):
    count, tail = np.array([0, 1, 7, 5000]), (1 - confidence) / 2
    lower, upper = poisson_bounds(count, confidence)
    assert lower[0] == 0
    assert stats.poisson.sf(count[1:] - 1, lower[1:]) == pytest.approx(tail)
    assert stats.poisson.cdf(count, upper) == pytest.approx(tail)
    assert stats.poisson.cdf(count, poisson_upper(count, confidence)) == pytest.approx(2 * tail)


@pytest.mark.parametrize(("hits", "trials"), [(0, 5), (5, 5), (3, 20), (1, 1), (400, 100_000)])
def test_binomial_bounds_are_those_of_the_exact_test(hits, trials):
    expected = stats.binomtest(hits, trials).proportion_ci(0.9)
    assert np.array(binomial_bounds(np.array(hits), np.array(trials), 0.9)) == pytest.approx(
        expected
    )


def test_no_trial_sets_no_bound():
    assert binomial_bounds(np.array(0), np.array(0), 0.9) == (0, 1)


@pytest.mark.parametrize("confidence", [0, 1, 90, -0.5, float("nan")])
@pytest.mark.parametrize(
    ("function", "counts"),
    [(normal_score, ()), (poisson_upper, (1,)), (poisson_bounds, (1,)), (binomial_bounds, (1, 2))],
)
def test_a_confidence_that_is_no_fraction_is_refused(function, counts, confidence):
    with pytest.raises(InputError, match="between 0 and 1"):
        function(*counts, confidence)
