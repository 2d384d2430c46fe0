"""The scatter of claims beyond Poisson noise.

Each month of repair and each cohort of sales multiplies the claim rate by a random factor of
mean 1. A factor of variance `v` gives a count the variance `mean + v * mean**2`.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.forecast.layout import Layout, ratio, sums

# A production month is sold over several months, so neighbouring months of sale move together.
COHORT_MONTHS = 4
# With the usual sales lag, about this share of the variance that batches give to a long total
# shows within cohorts. The rest is covariance between neighbours.
SEEN_WITHIN_COHORTS = 0.6
# An excess of scatter counts only when it is this many standard errors above Poisson noise.
EVIDENCE = 2.0


@dataclass(frozen=True)
class Scatter:
    """The variances of the random factors. Arrays have shape (projects,) unless noted."""

    month: NDArray
    common_month: NDArray  # the part of `month` that the product's projects share
    cohort: NDArray
    month_concentration: NDArray  # the sum of the squared shares of the history's months
    cohort_shares: NDArray  # (projects, cells, cohorts): each cohort's share of a cell's history
    dispersion: NDArray  # (projects, cells): the variance of the history's count over its mean


def cohort_of(month: NDArray, mis: NDArray, first_sale: int) -> NDArray:
    return (month - mis) // COHORT_MONTHS - first_sale // COHORT_MONTHS


def _variance(excess: NDArray, scale: NDArray, noise: NDArray) -> NDArray:
    return np.where(excess > EVIDENCE * np.sqrt(np.maximum(noise, 0)), ratio(excess, scale), 0)


def _factor_variance(layout: Layout, claims: NDArray, expected: NDArray) -> NDArray:
    """The moment estimate of `v` in `variance = mean + v * mean**2`, of shape (products,).

    `claims` and `expected` have shape (projects, months or cohorts).
    """
    weight = 1 / (1 + 0.02 * expected) ** 2  # so that the largest counts do not decide alone
    free = 1 - ratio(expected, expected.sum(1, keepdims=True))  # the level was fitted to them
    parts = ((claims - expected) ** 2 - claims * free, expected**2 * free, 2 * weight * expected**2)
    return _variance(*(layout.by_product((weight * part).sum(1)) for part in parts))


def _common_variance(layout: Layout, claims: NDArray, expected: NDArray) -> NDArray:
    """The covariance of two projects' factors in the same month, of shape (products,)."""
    weight = 1 / (1 + 0.02 * expected)

    def pairs(values: NDArray) -> NDArray:
        return (layout.by_product(values) ** 2 - layout.by_product(values**2)).sum(1)

    residuals, noise = weight * (claims - expected), weight**2 * expected
    return _variance(pairs(residuals), pairs(weight * expected), 2 * pairs(noise))


def measure_scatter(
    layout: Layout,
    history: pl.DataFrame,
    where: tuple[NDArray, NDArray],
    hazard: NDArray,
    sales: range,
) -> Scatter:
    """Estimates the factors' variances from the history's residuals about `hazard`.

    `hazard` has shape (projects, cells). `where` gives the project and cell of each row of the
    history. `sales` holds every month of sale, past or future.
    """
    (project, cell), (projects, cells) = where, layout.shape
    cohorts = int(cohort_of(np.array(sales[-1]), np.array(0), sales[0])) + 1
    if "month" not in history.columns or history.is_empty():
        none = np.zeros(projects)
        shares = np.zeros((projects, cells, cohorts), np.float32)
        return Scatter(none, none, none, none, shares, np.ones(layout.shape))
    claims, month = history["claims"].to_numpy(), history["month"].to_numpy()
    expected = history["exposure"].to_numpy() * hazard[project, cell]
    cohort = cohort_of(month, layout.mis[cell], sales[0])
    month = month - month.min()
    months = [sums((project, month), (projects, month.max() + 1), x) for x in (claims, expected)]
    detail = sums((project, cell, cohort), (projects, cells, cohorts), expected)
    by_cohort = sums((project, cohort), (projects, cohorts), claims), detail.sum(1)

    of_month = _factor_variance(layout, *months)[layout.product_of]
    common = _common_variance(layout, *months)[layout.product_of]
    of_month = np.maximum(of_month, common)
    of_cohort = _factor_variance(layout, *by_cohort)[layout.product_of] / SEEN_WITHIN_COHORTS
    by_cell = detail.sum(2)
    excess = of_cohort[:, None] * (detail**2).sum(2)
    excess += of_month[:, None] * sums(where, layout.shape, expected**2)
    overall = ratio(by_cohort[1], by_cohort[1].sum(1, keepdims=True))
    shares = np.where(by_cell[..., None] > 0, ratio(detail, by_cell[..., None]), overall[:, None])
    concentration = ratio((months[1] ** 2).sum(1), months[1].sum(1) ** 2)
    dispersion = 1 + ratio(excess, by_cell)
    return Scatter(
        of_month, common, of_cohort, concentration, shares.astype(np.float32), dispersion
    )
