import numpy as np
import pytest

from retex.warranty.usage import fleet_unreliability, mean_hazard

NORMAL = np.random.default_rng(0).standard_normal(1_000_000)


def failed_among(usage, age_months):
    """The share failed of vehicles whose part has a beta of 2.5 and an eta of 250,000 km."""
    return np.mean(-np.expm1(-((usage * age_months / 12 / 250_000) ** 2.5)))


@pytest.mark.parametrize("age", [12, 120, 400])
def test_the_fleets_curve_is_the_mean_of_its_vehicles_curves(age):
    usage = 15_000 * np.exp(0.55 * NORMAL)
    hazard = np.mean((usage * age / 12 / 250_000) ** 2.5)
    found = fleet_unreliability(hazard, 2.5, 0.55)
    assert found == pytest.approx(failed_among(usage, age), rel=0.005)


def test_the_inverse_gives_the_hazard_back():
    hazard, exponent = np.logspace(-12, 1, 27)[:, None], np.array([0, 0.7, 2.5, 6])
    back = mean_hazard(fleet_unreliability(hazard, exponent, 0.55), exponent, 0.55)
    np.testing.assert_allclose(back, np.broadcast_to(hazard, back.shape), rtol=1e-6)


@pytest.mark.parametrize("exponent", [0, np.nan])
def test_usage_does_not_move_a_block_that_ages_by_time_or_is_not_known(exponent):
    hazard = np.array([0, 0.1, np.inf, np.nan])
    np.testing.assert_allclose(fleet_unreliability(hazard, exponent, 0.5), -np.expm1(-hazard))
