"""The claim rate against age: a smooth curve per product, from which each project may depart.

With `t` the log of a cell's age, a project's claims in the cell are Poisson, with

    mean = exposure * the cell's width in months * rate
    log(rate) = level + slope (t - 1) + a term for month 0 + sum of bend[k] max(t - knot[k], 0)

With no bends this is a Weibull law. A project's coefficients are its product's plus a departure.
Both have Gaussian priors, and the posterior is approximated by a Gaussian about its mode. Beyond
the ages observed, the bends follow their prior, so the uncertainty grows with age.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from retex.forecast.layout import Layout, ratio
from retex.forecast.posterior import Posterior
from retex.warranty.weibull.growth import AT_LIMIT, COMPLETED, ORDINARY, growth

KNOT_STEP = np.log(2) / 2
FIRST_SLOPE, FIRST_SLOPE_SD, FIRST_MONTH_SD = -0.2, 0.5, 0.4
# The change of slope at a knot. A sum of Weibull hazards can only bend upwards, and wear-out
# takes some months to show, so bends are upward on average and grow until about a year of age.
BEND, BEND_SD, BEND_CORRELATION, FULL_BEND_MONTHS = 0.2, 0.42, 0.45, 12.0
# How far projects may differ: the deviation of their log level, and that of their shape as a
# share of the product's prior. Each product's data weigh these candidates.
LEVEL_SDS, LEVEL_ODDS = (0.15, 0.45, 1.2), (1, 2, 1)
SHAPE_SHARES, SHAPE_ODDS = (0.08, 0.25, 0.55, 1.1), (1, 2, 2, 1)


@dataclass(frozen=True)
class Law:
    """Every project's coefficients of age, fitted with no other effect, and their prior.

    `design` has shape (cells, coefficients). `mean`, `prior` and `spread` are as in `Posterior`.
    """

    design: NDArray
    mean: NDArray
    prior: NDArray
    spread: NDArray
    posterior: Posterior

    @property
    def hazard(self) -> NDArray:
        """The expected claims per unit of exposure, of shape (projects, cells)."""
        return hazard_of(self.posterior.layout, self.posterior.coefficients @ self.design.T)


def _width(layout: Layout) -> NDArray:
    return growth(layout.mis, layout.kind, np.ones(1))


def hazard_of(layout: Layout, log_rate: NDArray) -> NDArray:
    return _width(layout) * np.exp(np.clip(log_rate, -40, 2))


def _prior(layout: Layout) -> tuple[NDArray, NDArray, NDArray]:
    """The design matrix, and the mean and covariance of a product's coefficients."""
    shift = np.select([layout.kind == AT_LIMIT, layout.kind == COMPLETED], [-1 / 3, 0.5], 0)
    log_age = np.log(np.maximum(layout.mis + shift, 0.3))
    knots = np.arange(0, log_age.max(), KNOT_STEP)
    first_month = (layout.mis == 0) & (layout.kind == ORDINARY)
    bends = np.maximum(log_age[:, None] - knots, 0)
    design = np.column_stack([np.ones(log_age.size), log_age - 1, first_month, bends])
    size = np.minimum(np.exp(knots) / FULL_BEND_MONTHS, 1) ** 0.6
    apart = np.abs(knots[:, None] - knots) / KNOT_STEP
    covariance = np.diag(np.r_[100, FIRST_SLOPE_SD**2, FIRST_MONTH_SD**2, size])
    covariance[3:, 3:] = BEND_SD**2 * np.outer(size, size) * BEND_CORRELATION**apart
    return design, np.r_[-7, FIRST_SLOPE, 0, BEND * size], covariance


def _departures(covariance: NDArray, level_variance: NDArray, shape_variance: NDArray) -> NDArray:
    """The prior covariance of a project's departure from its product, with a matrix per product."""
    spread = shape_variance[:, None, None] * covariance
    spread[:, 0, 0] = level_variance
    return spread


def fit_law(layout: Layout, claims: NDArray, exposure: NDArray, start: Law | None = None) -> Law:
    """Finds the posterior mode of all projects at once, by Newton's method.

    `claims` and `exposure` have shape (projects, cells). The variances of the departures are set
    once, early in the search, to the means of their candidates weighted by prior odds and
    evidence.
    """
    design, mean, prior = _prior(layout)
    size, products = mean.size, len(layout.products)
    squares = (design[:, :, None] * design[:, None, :]).reshape(-1, size * size)
    months = exposure * _width(layout)
    if start:
        log_rate = start.posterior.coefficients @ design.T
    else:
        overall = (claims.sum(1) + 0.5) / (months.sum(1) + 1)
        log_rate = np.log((claims + 1) / (months + 1 / overall[:, None]))

    def spread(level_variance: NDArray | float, shape_variance: NDArray | float) -> NDArray:
        ones = np.ones(products)
        return _departures(prior, ones * level_variance, ones * shape_variance)[layout.product_of]

    levels, shapes = np.square(LEVEL_SDS), np.square(SHAPE_SHARES)
    level, shape = np.full(products, levels[-1]), np.full(products, shapes[2])
    weighed_at = 0 if start else 3
    for iteration in range(60):
        expected = exposure * hazard_of(layout, log_rate)
        info = (expected @ squares).reshape(-1, size, size)
        data = (layout, info, (expected * (log_rate - 1) + claims) @ design, mean, prior)
        if iteration == weighed_at:
            evidence = [Posterior(*data, spread(level, each)).log_evidence() for each in shapes]
            shape = softmax(np.transpose(evidence) + np.log(SHAPE_ODDS), axis=1) @ shapes
            evidence = [Posterior(*data, spread(each, shape)).log_evidence() for each in levels]
            level = softmax(np.transpose(evidence) + np.log(LEVEL_ODDS), axis=1) @ levels
        step = Posterior(*data, spread(level, shape))
        move = (step.coefficients @ design.T - log_rate) * (exposure > 0)
        largest = np.abs(move).max(1, keepdims=True)
        if iteration >= weighed_at and largest.max() < 1e-3:
            break
        log_rate = log_rate + move * np.minimum(ratio(np.full(1, 2.0), largest), 1)
    return Law(design, mean, prior, spread(level, shape), step)
