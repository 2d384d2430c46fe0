"""The scatter of claims between months of repair, beyond Poisson noise.

Each month of repair multiplies the claim rate by a random factor of mean 1. A factor of variance
`v` gives a count the variance `mean + v * mean**2`.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from retex.forecast.layout import Layout, ratio

# An excess of scatter counts only when it is this many standard errors above Poisson noise.
EVIDENCE = 2.0
_TREND_MONTHS = 4


@dataclass(frozen=True)
class Scatter:
    """The variances of the months' factors. Arrays have shape (projects,)."""

    month: NDArray
    common_month: NDArray  # the part of `month` that the product's projects share
    month_concentration: NDArray  # the sum of the squared shares of the history's months

    @property
    def own_month(self) -> NDArray:
        return self.month - self.common_month


def _variance(excess: NDArray, scale: NDArray, noise: NDArray, evidence: float) -> NDArray:
    return np.where(excess > evidence * np.sqrt(np.maximum(noise, 0)), ratio(excess, scale), 0)


def factor_variance(
    claims: NDArray,
    expected: NDArray,
    pool: Callable[[NDArray], NDArray] = np.asarray,
    evidence: float = EVIDENCE,
) -> NDArray:
    """The moment estimate of `v` in `variance = mean + v * mean**2`.

    `claims` and `expected` have shape (series, months). `pool` sums the series that share a `v`.
    """
    weight = 1 / (1 + 0.02 * expected) ** 2  # so that the largest counts do not decide alone
    free = 1 - ratio(expected, expected.sum(1, keepdims=True))  # the level was fitted to them
    parts = ((claims - expected) ** 2 - claims * free, expected**2 * free, 2 * weight * expected**2)
    excess, scale, noise = (pool((weight * part).sum(1)) for part in parts)
    return _variance(excess, scale, noise, evidence)


def _common_variance(layout: Layout, claims: NDArray, expected: NDArray) -> NDArray:
    """The covariance of two projects' factors in the same month, of shape (products,)."""
    weight = 1 / (1 + 0.02 * expected)

    def pairs(values: NDArray) -> NDArray:
        return (layout.by_product(values) ** 2 - layout.by_product(values**2)).sum(1)

    residuals, noise = weight * (claims - expected), weight**2 * expected
    return _variance(pairs(residuals), pairs(weight * expected), 2 * pairs(noise), EVIDENCE)


def measure_scatter(layout: Layout, claims: NDArray, expected: NDArray) -> Scatter:
    """Estimates the factors' variances from arrays of shape (projects, months)."""
    expected = expected * ratio(claims.sum(1), expected.sum(1))[:, None]
    common = _common_variance(layout, claims, expected)[layout.product_of]
    month = factor_variance(claims, expected, layout.by_product)[layout.product_of]
    concentration = ratio((expected**2).sum(1), expected.sum(1) ** 2)
    return Scatter(np.maximum(month, common), common, concentration)


def with_trend(claims: NDArray, expected: NDArray) -> NDArray:
    """`expected`, scaled to the claims of the months around.

    A slow gap between the two is for age and cohort to explain, and must not pass for scatter.
    """
    apart = np.arange(claims.shape[1])[:, None] - np.arange(claims.shape[1])
    # At half weight, a month's own count leaves the variance of its residual about unchanged.
    kernel = np.exp(-((apart / _TREND_MONTHS) ** 2) / 2) - (apart == 0) / 2
    return expected * (claims @ kernel + 1) / (expected @ kernel + 1)


def month_factors(layout: Layout, scatter: Scatter, claims: NDArray, expected: NDArray) -> NDArray:
    """The posterior mean of each past month's factor, of shape (projects, months)."""
    own, common = scatter.own_month[:, None], scatter.common_month[:, None]
    weight = 1 / (1 + own * expected)
    found, due = (layout.by_product(weight * each) for each in (claims, expected))
    found, due = found[layout.product_of], with_trend(found, due)[layout.product_of]
    shared = (1 + common * found) / (1 + common * due)
    return shared * (1 + own * claims) / (1 + own * expected * shared)
