"""The cost of a claim: by project, age and month of repair, with its error."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.sparse import csr_array

from retex.forecast.cost_curve import CostCurve, fit_cost_curve
from retex.forecast.layout import Layout, membership, ratio, sums

# In a project's mean cost, its product's mean weighs as much as this many claims, at most.
BORROWED_COSTS = 2.0
COST_COLUMNS = ("costed", "cost", "cost_squares")
# A recent month is taken as not yet invoiced in full if its claims cost under this share of those
# of the year before, by this many standard errors.
RECENT_MONTHS, INVOICED_SHARE, INVOICED_SCORE = 6, 0.75, 4.0


def check_inflation(yearly_inflation: float) -> float:
    if not -0.5 < yearly_inflation < 1:
        raise ValueError(
            "yearly_inflation is a rate above -0.5 and below 1, not a percentage or a factor:"
            " write 0.03 for 3%"
        )
    return yearly_inflation


@dataclass(frozen=True)
class Costs:
    """The cost of one claim. Arrays have shape (projects,) unless noted."""

    layout: Layout
    as_of: int
    yearly_inflation: float
    known: NDArray  # whether the product has any cost
    costed: NDArray  # the claims whose cost was used
    unbilled: NDArray  # those whose cost was not, because their month looks not yet invoiced
    mean: NDArray  # (projects, cells), at the prices of `as_of`; 0 where not `known`
    lumpiness: NDArray  # the mean of a cost's square, over the square of its mean
    # The errors of log(mean), by independent source: (projects, cells, sources). The projects of a
    # product have the shared sources in common.
    own_errors: NDArray
    shared_errors: NDArray
    # (products,): the yearly trend of log(cost) beyond `yearly_inflation`, and its standard error.
    drift: NDArray
    drift_sd: NDArray

    def price(self, ahead: pl.DataFrame, project: NDArray, cell: NDArray) -> NDArray:
        """The mean cost of a claim in each row, at the prices of its `month` of repair."""
        return self.mean[project, cell] * _index(ahead, self.as_of, self.yearly_inflation)

    def variance(self, cost: NDArray, members: csr_array) -> NDArray:
        """What the error of the prices adds to the variance of `members @ cost.sum(2)`.

        `cost` has shape (projects, periods, cells), and `members` (rows, projects).
        """
        own = members.power(2) @ np.square(cost @ self.own_errors).sum(2)
        each, products = members.tocoo(), len(self.layout.products)
        pairs, pair = np.unique(
            each.row * products + self.layout.product_of[each.col], return_inverse=True
        )
        by_pair = csr_array((each.data, (pair, each.col)), (pairs.size, len(cost)))
        shared = by_pair @ (cost @ self.shared_errors).reshape(len(cost), -1)
        rows = membership(pairs // products)
        rows.resize(len(own), pairs.size)
        sources = self.shared_errors.shape[2]
        return own + rows @ np.square(shared).reshape(pairs.size, cost.shape[1], sources).sum(2)


def _index(rows: pl.DataFrame, as_of: int, yearly_inflation: float) -> NDArray:
    """Each row's known relative price."""
    index = rows["price_index"].to_numpy() if "price_index" in rows else np.ones(rows.height)
    if yearly_inflation and "month" in rows:
        return index * (1 + yearly_inflation) ** ((rows["month"].to_numpy() - as_of) / 12)
    return index


def _pooled(layout: Layout, values: NDArray) -> NDArray:
    return layout.by_product(values)[layout.product_of]


def _within(layout: Layout, count: NDArray, squares: NDArray, explained: NDArray) -> NDArray:
    """The relative variance of a claim's cost about its mean, pooled over the product.

    `explained` is what `squares` would be if each claim cost its mean. One made-up observation
    keeps the variance above 0 when the data cannot measure it.
    """
    excess = _pooled(layout, count * np.maximum(ratio(squares, explained) - 1, 0))
    return (excess + 0.5) / (_pooled(layout, np.maximum(count - 1, 0)) + 1)


def _unbilled(layout: Layout, count: NDArray, cost: NDArray, squares: NDArray) -> NDArray:
    """The months whose costs cannot be right: recent ones far too cheap, and any in which many
    claims all cost 0. All arrays are by project and months before the as-of month."""
    months_ago = np.arange(count.shape[1])
    recent = months_ago < RECENT_MONTHS
    before = ~recent & (months_ago < RECENT_MONTHS + 12)
    counts, totals = count.sum(1), cost.sum(1)
    within = _within(layout, counts, squares.sum(1), ratio(totals**2, counts))[:, None]
    usual = ratio(cost @ before, count @ before)[:, None]
    due, paid = count * (usual > 0) * (count @ before >= 20)[:, None], ratio(cost, usual)

    def short(due: NDArray, paid: NDArray) -> NDArray:
        clear = due - paid > INVOICED_SCORE * np.sqrt(within * due)
        return clear & (paid < INVOICED_SHARE * due)

    together = _pooled(layout, due), _pooled(layout, paid * (due > 0))
    cheap = short(due, paid) | (short(*together) & (paid < due))
    free = (squares == 0) & (totals > 0)[:, None] & (count > INVOICED_SCORE**2 * within + 4)
    return (recent & cheap) | free


def _trend(layout: Layout, curve: CostCurve, weights: NDArray) -> tuple[NDArray, NDArray]:
    """Each product's mean yearly slope of the curve of months, and its standard error.

    `weights` is by project and months before the as-of month.
    """
    years = -np.arange(weights.shape[1]) / 12
    centred = years - ratio(weights @ years, weights.sum(1))[:, None]
    spread = _pooled(layout, (weights * centred**2).sum(1))[:, None]
    slope = ratio(weights * centred, spread) @ curve.by_month
    own, shared = ((slope[:, None] @ root)[:, 0] for root in (curve.own_root, curve.shared_root))
    variance = (layout.by_product(own**2) + layout.by_product(shared) ** 2).sum(1)
    return layout.by_product((slope * curve.coefficients).sum(1)), np.sqrt(variance)


def _levels(
    layout: Layout, count: NDArray, weight: NDArray, total: NDArray, within: NDArray
) -> tuple[NDArray, NDArray, NDArray]:
    """Each project's level of cost, its relative variance, and the trust in the project's own.

        trust = count / (count + min(within / between, BORROWED_COSTS))
        level = trust * the project's total / weight + (1 - trust) * the product's

    `between` is the relative variance of the projects' levels.
    """
    own, usual = ratio(total, weight), ratio(_pooled(layout, total), _pooled(layout, weight))
    gaps = _pooled(layout, (count > 0) * (ratio(own, usual) - 1) ** 2)
    between = (gaps + 0.1) / np.maximum(_pooled(layout, (count > 0) * 1.0), 1)
    trust = count / (count + np.minimum(within / between, BORROWED_COSTS))
    borrowed = between + ratio(within, _pooled(layout, count))
    variance = trust**2 * ratio(within, count) + (1 - trust) ** 2 * borrowed
    return trust * own + (1 - trust) * usual, variance, trust


def measure_costs(
    layout: Layout,
    history: pl.DataFrame,
    where: tuple[NDArray, NDArray],
    as_of: int,
    yearly_inflation: float,
) -> Costs:
    """Fits the curve of cost, then sets each project's level so that the curve gives back what
    the project has paid. `where` gives the project and cell of each row of the history."""
    check_inflation(yearly_inflation)
    if not set(COST_COLUMNS) <= set(history.columns):
        history = history.with_columns(**dict.fromkeys(COST_COLUMNS, 0.0))
    dated = "month" in history
    ago = np.maximum(as_of - history["month"].to_numpy(), 0) if dated else 0 * where[0]
    projects, months = layout.shape[0], ago.max(initial=0) + 1
    values = [history[name].fill_null(0).to_numpy() for name in COST_COLUMNS]
    monthly = [sums((where[0], ago), (projects, months), each) for each in values]
    billed = ~_unbilled(layout, *monthly)
    count, total, squares = ((each * billed).sum(1) for each in monthly)
    index = _index(history, as_of, yearly_inflation)
    weight, cost, square_weight = (
        sums((*where, ago), (*layout.shape, months), each) * billed[:, None]
        for each in (values[0] * index, values[1], values[0] * index**2)
    )

    def within_about(ages: NDArray, calendar: NDArray) -> tuple[NDArray, NDArray]:
        """The relative variance about this curve, and the claims weighted by it."""
        weighted = weight * ages[..., None] * calendar[:, None]
        explained = (ages[:, None] ** 2 @ square_weight @ calendar[..., None] ** 2)[:, 0, 0]
        explained *= ratio(total, weighted.sum((1, 2))) ** 2
        return _within(layout, count, squares, explained), weighted

    within, _ = within_about(np.ones(layout.shape), np.ones((projects, months)))
    precision = ((total > 0) / within)[:, None, None]
    relative = cost * ratio(weight.sum((1, 2)), total)[:, None, None]
    curve = fit_cost_curve(layout, weight * precision, relative * precision, np.arange(months) / 12)
    ages, calendar = curve.factors
    # Levels are compared at the product's mix of ages.
    mix = _pooled(layout, weight.sum(2)) + 1e-9
    ages = ages * (mix.sum(1) / (mix * ages).sum(1))[:, None]
    within, weighted = within_about(ages, calendar)
    weights = weighted.sum((1, 2))
    level, variance, trust = _levels(layout, count, weights, total, within)

    # An error of the curve matters only as far as a cell differs from the claims already paid.
    past = weighted.sum(2) @ curve.by_age + weighted.sum(1) @ curve.by_month
    centre = trust[:, None] * ratio(past, weights[:, None])
    centre += (1 - trust[:, None]) * ratio(_pooled(layout, past), _pooled(layout, weights)[:, None])
    design = curve.by_age - centre[:, None]
    of_level = np.broadcast_to(np.sqrt(variance)[:, None, None], (*layout.shape, 1))
    return Costs(
        layout,
        as_of,
        yearly_inflation,
        _pooled(layout, count) > 0,
        count,
        monthly[0].sum(1) - count,
        level[:, None] * ages,
        1 + within,
        np.concatenate([design @ curve.own_root, of_level], axis=2).astype(np.float32),
        (design @ curve.shared_root).astype(np.float32),
        *_trend(layout, curve, monthly[0] * billed),
    )
