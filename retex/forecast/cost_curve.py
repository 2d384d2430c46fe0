"""The mean cost of a claim against its age and its month of repair.

    log(mean cost) = level + f(age) + g(month of repair)

`f` is a broken line in the square root of age. Its prior is a straight line plus a smooth Gaussian
process, so past the oldest age it follows the overall slope, with a growing error. `g` is a trend
plus a random walk by half-years, and is 0 at the as-of month. It keeps a drift of prices from
passing for an effect of age. As with the claim rate, each project may depart from its product.

The fit is by quasi-Poisson likelihood, which needs only sums of costs, allows costs of 0, and
estimates the mean whatever the shape of the tail.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag
from scipy.special import softmax

from retex.forecast.layout import Layout, ratio
from retex.forecast.posterior import Posterior

# On the scale of the square root of age in years.
KNOT_STEP, SLOPE_SD, BEND_SD, BEND_LENGTH = 0.25, 0.25, 0.25, 0.8
# How prices may drift: the deviations of the yearly trend, and of a half-year's step.
DRIFT_SDS, DRIFT_ODDS = ((0.015, 0.002), (0.06, 0.005), (0.06, 0.03), (0.15, 0.1)), (8, 6, 2, 1)
# How far a project may depart from its product, as a share of the product's prior deviation.
DEPARTURES, DEPARTURE_ODDS = (0.1, 0.35, 1.0), (2, 2, 1)


@dataclass(frozen=True)
class CostCurve:
    """`by_age`, of shape (cells, coefficients), and `by_month`, of shape (months, coefficients),
    are the two parts of the design. The rest is as in `rate_model.Law`."""

    by_age: NDArray
    by_month: NDArray
    coefficients: NDArray
    shared_root: NDArray
    own_root: NDArray

    @property
    def factors(self) -> tuple[NDArray, NDArray]:
        """The relative costs, of shapes (projects, cells) and (projects, months)."""
        return _exp(self.coefficients, self.by_age), _exp(self.coefficients, self.by_month)


def _exp(coefficients: NDArray, design: NDArray) -> NDArray:
    return np.exp(np.clip(coefficients @ design.T, -10, 10))


def _designs(mis: NDArray, years_ago: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """The designs by age and by month, and the prior covariance of the coefficients of age."""
    age = np.sqrt(mis / 12)
    knots = np.arange(0, age.max() + KNOT_STEP, KNOT_STEP)
    hats = np.maximum(1 - np.abs(age[:, None] - knots) / KNOT_STEP, 0)
    apart = np.sqrt(3) * np.abs(knots[:, None] - knots) / BEND_LENGTH
    prior = BEND_SD**2 * (1 + apart) * np.exp(-apart) + SLOPE_SD**2 * np.outer(knots - 1, knots - 1)
    steps = np.clip(2 * years_ago[:, None] - np.arange(2 * years_ago.max()), 0, 1)
    design = block_diag(np.c_[np.ones(age.size), hats], np.c_[years_ago, steps])
    return design[: age.size], design[age.size :], block_diag(1.0, prior)


def fit_cost_curve(layout: Layout, claims: NDArray, cost: NDArray, years_ago: NDArray) -> CostCurve:
    """Finds the posterior mode of all projects at once, by Newton's method.

    `claims` and `cost` have shape (projects, cells, months). Both are divided by the relative
    variance of a claim's cost, and `cost` by its project's mean too.
    """
    by_age, by_month, of_age = _designs(layout.mis, years_ago)
    size, first = by_age.shape[1], len(of_age)
    products, mean = len(layout.products), np.zeros(size)
    pull = cost.sum(2) @ by_age + cost.sum(1) @ by_month

    def solved(data: tuple[NDArray, NDArray], drift: NDArray, share: NDArray) -> Posterior:
        prior = np.zeros((products, size, size))
        prior[:, :first, :first] = of_age
        steps = np.arange(first, size)
        prior[:, steps, steps] = np.broadcast_to(drift, (products, 2))[:, 1 * (steps > first)]
        spread = np.reshape(share, (-1, 1, 1)) * prior
        spread[:, 0, 0] = 1
        return Posterior(layout, *data, mean, prior, spread[layout.product_of])

    drifts, shares = np.square(DRIFT_SDS), np.square(DEPARTURES)
    drift, share = drifts[-1], shares[1]
    coefficients = np.zeros((len(claims), size))
    for iteration in range(40):
        expected = claims * _exp(coefficients, by_age)[..., None]
        expected *= _exp(coefficients, by_month)[:, None]
        ages, months = expected.sum(2), expected.sum(1)
        across = by_age.T @ expected @ by_month
        info = by_age.T * ages[:, None] @ by_age + by_month.T * months[:, None] @ by_month
        info += across + across.mT
        score = pull - ages @ by_age - months @ by_month
        data = info, score + (info @ coefficients[..., None])[..., 0]
        if iteration == 2:
            evidence = np.transpose([solved(data, each, share).log_evidence() for each in drifts])
            odds = evidence + np.log(DRIFT_ODDS)
            drift = np.exp(softmax(odds, axis=1) @ np.log(drifts))
            evidence = np.transpose([solved(data, drift, each).log_evidence() for each in shares])
            share = softmax(evidence + np.log(DEPARTURE_ODDS), axis=1) @ shares
        step = solved(data, drift, share)
        move = step.coefficients - coefficients
        largest = np.abs(move).max(1, keepdims=True)
        if iteration >= 2 and largest.max() < 3e-3:
            break
        coefficients = coefficients + move * np.minimum(ratio(np.ones(1), largest), 1)
    return CostCurve(by_age, by_month, step.coefficients, *step.roots())
