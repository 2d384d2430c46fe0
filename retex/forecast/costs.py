"""The cost of a claim."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.sparse import csr_array

from retex.forecast.layout import Layout, ratio, sums

# In a project's mean cost, its product's mean weighs as much as this many claims, at most.
BORROWED_COSTS = 2.0
COST_COLUMNS = ("costed", "cost", "cost_squares")


@dataclass(frozen=True)
class Costs:
    """The cost of one claim. Arrays have shape (projects,), and are 0 where `known` is false."""

    known: NDArray
    mean: NDArray
    lumpiness: NDArray  # the mean of its square, over the square of its mean
    mean_variance: NDArray  # the variance of `mean`, over its square
    as_of: int
    yearly_inflation: float

    def price(self, ahead: pl.DataFrame, project: NDArray, cell: NDArray) -> NDArray:
        """The mean cost of a claim in each row, at the prices of its `month` of repair."""
        years = (ahead["month"].to_numpy() - self.as_of) / 12
        return self.mean[project] * (1 + self.yearly_inflation) ** years

    def variance(self, cost: NDArray, members: csr_array) -> NDArray:
        """What the error of the prices adds to the variance of `members @ cost.sum(2)`.

        `cost` has shape (projects, periods, cells), and `members` (rows, projects).
        """
        return members.power(2) @ (cost.sum(2) ** 2 * self.mean_variance[:, None])


def measure_costs(
    layout: Layout,
    history: pl.DataFrame,
    where: tuple[NDArray, NDArray],
    as_of: int,
    yearly_inflation: float,
) -> Costs:
    """Each project's mean cost, shrunk towards its product's where it has few costed claims.

        trust = count / (count + min(within / between, BORROWED_COSTS))
        mean = trust * the project's mean + (1 - trust) * the product's mean

    `within` is the relative variance of costs within projects, and `between` that of the
    projects' means. The variance of the result includes the error of borrowing.
    """
    project, projects = where[0], layout.shape[0]
    if not set(COST_COLUMNS) <= set(history.columns):
        return Costs(np.zeros(projects, bool), *np.zeros((3, projects)), as_of, yearly_inflation)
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
    return Costs(all_count > 0, mean, 1 + within, variance, as_of, yearly_inflation)
