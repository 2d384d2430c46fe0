"""The claim rate against age: a smooth curve per product, from which each project may depart.

With `t` the log of a cell's age, a project's claims in the cell are Poisson, with

    mean = exposure * the cell's width in months * rate
    log(rate) = level + slope (t - 1) + a term for month 0 + sum of bend[k] max(t - knot[k], 0)

With no bends this is a Weibull law. A project's coefficients are its product's plus a departure.
Both have Gaussian priors, and the posterior is approximated by a Gaussian about its mode. Beyond
the ages observed, the bends follow their prior, so the uncertainty grows with age.
"""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from retex.forecast.layout import Layout, ratio
from retex.warranty.weibull.growth import AT_LIMIT, COMPLETED, ORDINARY, growth

DRAWS = 256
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
    """The posterior distribution of every project's coefficients.

    `design` has shape (cells, coefficients), and the mode `coefficients` has shape (projects,
    coefficients). A draw adds `shared_root @ u + own_root @ v` to the mode, where `u` and `v`
    are standard normal, and the projects of a product share `u`. Both roots have shape
    (projects, coefficients, coefficients).
    """

    layout: Layout
    design: NDArray
    coefficients: NDArray
    shared_root: NDArray
    own_root: NDArray

    @property
    def hazard(self) -> NDArray:
        """The expected claims per unit of exposure, of shape (projects, cells)."""
        return _hazard(self.layout, self.coefficients @ self.design.T)

    def draws(self) -> NDArray:
        """Hazards drawn from the posterior, of shape (projects, cells, DRAWS).

        The second half mirrors the first. Draws are seeded by name, so that one product's bounds
        do not depend on which others are forecast.
        """
        size, layout = self.design.shape[1], self.layout
        shared = _normals(layout.products, size)[layout.product_of]
        own = _normals(("/".join(names) for names in layout.projects.rows()), size)
        moves = self.shared_root @ shared + self.own_root @ own
        moves = self.design.astype(np.float32) @ moves.astype(np.float32)
        factor = np.exp(np.clip(moves, -20, 20))
        return self.hazard.astype(np.float32)[..., None] * np.concatenate([factor, 1 / factor], 2)


def _normals(names: Iterable[str], size: int) -> NDArray:
    """Normal draws of shape (names, size, DRAWS / 2), scaled to have exactly unit covariance."""
    seeds = (zlib.crc32(name.encode()) for name in names)
    normals = np.stack(
        [np.random.default_rng(seed).standard_normal((size, DRAWS // 2)) for seed in seeds]
    )
    covariance = normals @ normals.mT / (DRAWS // 2)
    return np.linalg.inv(np.linalg.cholesky(covariance)) @ normals


def _width(layout: Layout) -> NDArray:
    return growth(layout.mis, layout.kind, np.ones(1))


def _hazard(layout: Layout, log_rate: NDArray) -> NDArray:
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


class _Step:
    """One Newton step: the exact posterior when the log-likelihoods are quadratic.

    A project with coefficients `x` has the log-likelihood `pull @ x - x @ info @ x / 2`. Its
    product's `curve` has the prior N(mean, prior), and `x - curve` has the prior N(0, spread).
    Then

        keep = inverse(I + info @ spread)                               for each project
        shared = inverse(inverse(prior) + sum of keep @ info)           the covariance of `curve`
        curve = shared @ (inverse(prior) @ mean + sum of keep @ pull)   for each product
        own = spread @ keep                                             the covariance given `curve`
        coefficients = keep.T @ curve + own @ pull

    For `n` coefficients, `info` has shape (projects, n, n), `pull` (projects, n) and `spread`
    (products, n, n).
    """

    def __init__(
        self, layout: Layout, info: NDArray, pull: NDArray, mean: NDArray, prior: NDArray,
        spread: NDArray,
    ) -> None:  # fmt: skip
        own, precision = spread[layout.product_of], np.linalg.inv(prior)
        self.keep = np.linalg.inv(np.eye(mean.size) + info @ own)
        self.own = own @ self.keep
        self.shared = np.linalg.inv(precision + layout.by_product(self.keep @ info))
        self.total = precision @ mean + layout.by_product(_times(self.keep, pull))
        self.curve, self.alone = _times(self.shared, self.total), _times(self.own, pull)
        self.coefficients = _times(self.keep.mT, self.curve[layout.product_of]) + self.alone
        self.layout, self.pull = layout, pull

    def log_evidence(self) -> NDArray:
        """Each product's log marginal likelihood, up to a constant that is the same for any
        spread."""
        projects = (self.pull * self.alone).sum(1) + np.linalg.slogdet(self.keep)[1]
        products = (self.total * self.curve).sum(1) + np.linalg.slogdet(self.shared)[1]
        return (self.layout.by_product(projects) + products) / 2


def _times(matrices: NDArray, vectors: NDArray) -> NDArray:
    return (matrices @ vectors[..., None])[..., 0]


def _root(covariance: NDArray) -> NDArray:
    symmetric = (covariance + covariance.mT) / 2
    return np.linalg.cholesky(symmetric + 1e-9 * np.eye(covariance.shape[-1]))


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
        log_rate = start.coefficients @ design.T
    else:
        overall = (claims.sum(1) + 0.5) / (months.sum(1) + 1)
        log_rate = np.log((claims + 1) / (months + 1 / overall[:, None]))

    def spread(level_variance: NDArray | float, shape_variance: NDArray | float) -> NDArray:
        ones = np.ones(products)
        return _departures(prior, ones * level_variance, ones * shape_variance)

    levels, shapes = np.square(LEVEL_SDS), np.square(SHAPE_SHARES)
    level, shape = np.full(products, levels[-1]), np.full(products, shapes[2])
    weighed_at = 0 if start else 3
    for iteration in range(60):
        expected = exposure * _hazard(layout, log_rate)
        info = (expected @ squares).reshape(-1, size, size)
        data = (layout, info, (expected * (log_rate - 1) + claims) @ design, mean, prior)
        if iteration == weighed_at:
            evidence = [_Step(*data, spread(level, each)).log_evidence() for each in shapes]
            shape = softmax(np.transpose(evidence) + np.log(SHAPE_ODDS), axis=1) @ shapes
            evidence = [_Step(*data, spread(each, shape)).log_evidence() for each in levels]
            level = softmax(np.transpose(evidence) + np.log(LEVEL_ODDS), axis=1) @ levels
        step = _Step(*data, spread(level, shape))
        move = (step.coefficients @ design.T - log_rate) * (exposure > 0)
        largest = np.abs(move).max(1, keepdims=True)
        if iteration >= weighed_at and largest.max() < 1e-3:
            break
        log_rate = log_rate + move * np.minimum(ratio(np.full(1, 2.0), largest), 1)
    shared_root = step.keep.mT @ _root(step.shared)[layout.product_of]
    return Law(layout, design, step.coefficients, shared_root, _root(step.own))
