"""The scatter of claims beyond Poisson noise, and the cost of a claim.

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
# In a project's mean cost, its product's mean weighs as much as this many claims, at most.
BORROWED_COSTS = 2.0
COST_COLUMNS = ("costed", "cost", "cost_squares")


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


@dataclass(frozen=True)
class Costs:
    """The cost of one claim. Arrays have shape (projects,), and are 0 where `known` is false."""

    known: NDArray
    mean: NDArray
    square: NDArray  # the mean of its square
    mean_variance: NDArray  # the variance of `mean`, over its square


def measure_costs(layout: Layout, history: pl.DataFrame, project: NDArray) -> Costs:
    """Each project's mean cost, shrunk towards its product's where it has few costed claims.

        trust = count / (count + min(within / between, BORROWED_COSTS))
        mean = trust * the project's mean + (1 - trust) * the product's mean

    `within` is the relative variance of costs within projects, and `between` that of the
    projects' means. The variance of the result includes the error of borrowing.
    """
    projects = layout.shape[0]
    if not set(COST_COLUMNS) <= set(history.columns):
        return Costs(np.zeros(projects, bool), *np.zeros((3, projects)))
    count, total, squares = (
        sums((project,), (projects,), history[name].fill_null(0).to_numpy())
        for name in COST_COLUMNS
    )

    def pooled(values: NDArray) -> NDArray:
        return layout.by_product(values)[layout.product_of]

    own, all_count = ratio(total, count), pooled(count)
    usual = ratio(pooled(total), all_count)
    # One made-up observation keeps a variance above 0 when the data cannot measure it.
    within = pooled(np.maximum(ratio(squares, own**2) - count, 0))
    within = (within + 0.5) / (pooled(np.maximum(count - 1, 0)) + 1)
    gaps = pooled((count > 0) * (ratio(own, usual) - 1) ** 2)
    between = (gaps + 0.1) / np.maximum(pooled((count > 0) * 1.0), 1)
    trust = count / (count + np.minimum(within / between, BORROWED_COSTS))
    mean = trust * own + (1 - trust) * usual
    variance = trust**2 * ratio(within, count) + (1 - trust) ** 2 * (
        between + ratio(within, all_count)
    )
    return Costs(all_count > 0, mean, mean**2 * (1 + within), variance)
