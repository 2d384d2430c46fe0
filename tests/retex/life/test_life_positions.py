import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.optimize import isotonic_regression

from retex.life import plotting_positions
from tests.retex.life.brute_force import KINDS, life, simulate


def test_exact_ages_are_at_the_middle_of_scipys_steps():
    data = simulate(1, 1, 50, "exact")
    censored = stats.CensoredData.right_censored(data["lower"], data["upper"].is_null())
    cdf, ages = stats.ecdf(censored).cdf.evaluate, data["upper"].drop_nulls().sort().to_numpy()
    points = plotting_positions(data)
    assert points["age"].to_numpy() == approx(ages)
    assert points["unreliability"].to_numpy() == approx((cdf(ages) + cdf(ages - 1e-9)) / 2)


def test_a_unit_is_at_risk_after_its_entry_and_up_to_its_suspension():
    points = plotting_positions(life((2, 2), (2, None), (5, 5, 1, 2), (6, None, 3, 3)))
    assert points["unreliability"].to_list() == approx([1 / 4, (1 / 2 + 5 / 8) / 2])


def test_single_inspections_give_the_isotonic_regression():
    failed = np.array([1, 4, 2, 6, 9])
    rows = [((0, t, n), (t, None, 10 - n)) for t, n in enumerate(failed.tolist(), 1)]
    points = plotting_positions(life(*(row for pair in rows for row in pair)))
    assert points["age"].to_list() == [1, 2, 4, 5]
    want = np.unique(isotonic_regression(failed / 10).x)
    assert points["unreliability"].to_numpy() == approx(want, abs=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_thinned_points_follow_the_true_law(kind):
    points = plotting_positions(simulate(2, 1, 3000, kind))
    truth = stats.weibull_min.cdf(points["age"], 1.7, scale=100)
    assert 5 < points.height <= 60
    assert np.abs(points["unreliability"].to_numpy() - truth).mean() < 0.03
