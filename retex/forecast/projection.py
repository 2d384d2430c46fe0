"""Applies the fitted law to the units at risk, and sums their claims by month and by horizon."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.sparse import csr_array, eye_array, vstack

from retex.forecast.bounds import bounds, log_deviations, whole
from retex.forecast.costs import Costs
from retex.forecast.effects import Effects
from retex.forecast.layout import membership, ratio, sums

_LIMITS = ("lower", "upper", "plug_in_lower", "plug_in_upper")
FIGURES = (
    *("expected_claims", *(f"claims_{limit}" for limit in _LIMITS)),
    *("expected_cost", *(f"cost_{limit}" for limit in _LIMITS)),
    *("extrapolated_share", "borrowed_share"),
)


def _before(hazard: NDArray, ages: int) -> NDArray:
    """The cumulative hazard before each month in service."""
    return np.cumsum(hazard[:, :ages], axis=1) - hazard[:, :ages]


class Outlook:
    """The expected claims of every row of `ahead`, and how each draw of the effects would scale
    them.

    With `deplete`, a unit can claim only once. For a month after `as_of`:

        expected = units * exp(-hazard from as_of to that month) * (1 - exp(-the cell's hazard))

    Otherwise, and for claims not yet reported, `expected = units * the cell's hazard`.

    `by_cell` holds the expected claims, in shape (labels, projects, months, cells), and
    `cost_by_cell` their cost. `factors` holds each draw's ratio to them, in shape (projects,
    cells, DRAWS). `by_cohort` holds the claims by cohort instead of cell. A draw of a total is
    scaled by its ages' mean ratio and by its cohorts'.

    Figures are computed in shape (rows, periods). A row is a weighted sum of projects,
    and the periods are the months followed by the horizons.
    """

    def __init__(
        self, effects: Effects, costs: Costs, ahead: pl.DataFrame, as_of: int, deplete: bool,
        class_prices: NDArray | None = None,
    ) -> None:  # fmt: skip
        self._level_draws = effects.level_draws, effects.cost_draws(class_prices)
        self.layout = layout = effects.cohorts.layout
        self.effects, self.scatter, self.costs, self.as_of = effects, effects.scatter, costs, as_of
        self.labels = ahead["basis"].unique().sort().to_list()
        label = ahead["basis"].cast(pl.Enum(self.labels)).to_physical().to_numpy()
        project, cell = layout.locate(ahead)
        month, mis = ahead["month"].to_numpy(), layout.mis[cell]
        sale, level = month - mis - effects.cohorts.sales.start, np.empty(ahead.height)
        for number, name in enumerate(self.labels):
            rows = np.flatnonzero(label == number)
            level[rows] = effects.by_sale(name)[project[rows], sale[rows], cell[rows]]
        hazard, self.factors = effects.hazard, effects.hazard_draws
        chance = hazard[project, cell] * level * effects.season[project, month % 12]
        if deplete:
            before, draws = _before(hazard, layout.ages), hazard[..., None] * self.factors
            start = np.clip(mis - (month - as_of) + 1, 0, mis)
            survival = np.exp(level * (before[project, start] - before[project, mis]))
            chance = np.where(month > as_of, survival * -np.expm1(-chance), chance)
            # A draw with more claims at young ages leaves fewer units to claim later.
            gap = before[..., None] - _before(draws, layout.ages)
            draws = -np.expm1(-draws) * np.exp(np.clip(gap, -30, 1))[:, layout.mis]
            self.factors = ratio(draws, -np.expm1(-hazard)[..., None]).astype(np.float32)

        expected = ahead["units"].to_numpy() * chance
        self.months = np.arange(month.min(), month.max() + 1)
        index = (label, project, month - self.months[0])
        shape = (len(self.labels), layout.shape[0], self.months.size)
        self.by_cell = sums((*index, cell), (*shape, layout.shape[1]), expected)
        price = costs.price(ahead, project, cell)
        self.cost_by_cell = sums((*index, cell), (*shape, layout.shape[1]), expected * price)
        self.cost_noise = sums(index, shape, expected * price**2) * costs.lumpiness[:, None]
        self.by_cohort = np.stack([self._by_cohort(i) for i in range(len(self.labels))])

        oldest = np.where(effects.exposure > 0, layout.mis, -1).max(1)
        in_product = np.full(len(layout.products), -1)
        np.maximum.at(in_product, layout.product_of, oldest)
        beyond = layout.mis > in_product[layout.product_of, None]
        self.unseen = np.stack([beyond, (layout.mis > oldest[:, None]) & ~beyond], 2) * 1.0

    def _by_cohort(self, label: int) -> NDArray:
        """A label's expected claims, of shape (projects, months, cohorts)."""
        effects, by_cell = self.effects, self.by_cell[label]
        sales, active = effects.cohorts.sales, np.flatnonzero(by_cell.any((0, 2)))
        sale = (self.months[active, None] - self.layout.mis - sales.start).clip(0, len(sales) - 1)
        place = membership((np.arange(active.size)[:, None] * len(sales) + sale).ravel())
        place.resize(active.size * len(sales), sale.size)
        by_sale = by_cell[:, active].reshape(len(by_cell), -1).astype(np.float32) @ place.T
        mix = (effects.cohorts.mix_of(self.labels[label]) * effects.level[:, None]).astype(
            np.float32
        )
        mix /= mix.sum(2, keepdims=True)
        by_cohort = np.zeros((*by_cell.shape[:2], effects.cohorts.size), np.float32)
        by_sale = np.ascontiguousarray(by_sale).reshape(len(by_cell), active.size, len(sales))
        by_cohort[:, active] = by_sale @ mix
        return by_cohort

    def _factor_variance(self, monthly: NDArray, inside: NDArray, members: csr_array) -> NDArray:
        """The variance that the factors of months add, of shape (rows, periods).

        Future months have factors of their own. The past factors that projects share have also
        shifted the fitted level, which the draws do not know. `monthly` is by project and month.
        """
        scatter = self.scatter

        def over_months(sd: NDArray) -> NDArray:
            return sd**2 @ inside.T

        own = monthly * np.sqrt(scatter.own_month)[:, None]
        common = monthly * np.sqrt(scatter.common_month)[:, None]
        # Age and cohort can follow their trend, and the end of a line errs twice as much as a mean.
        past = 2 * np.sqrt(scatter.month_concentration)[:, None]
        together = over_months(members @ common) + (members @ (past * common @ inside.T)) ** 2
        return members.power(2) @ over_months(own) + together

    def _figures(
        self, labels: Sequence[str], inside: NDArray, members: csr_array, confidence: float,
        *, priced: bool, more_variance: NDArray | float = 0.0,
    ) -> NDArray:  # fmt: skip
        """The claims, or their cost if `priced`: the expected figure, its bounds and its plug-in
        bounds, of shape (5, rows, periods).

        `inside`, of shape (periods, months), is 1 where a month belongs to a period. `members`,
        of shape (rows, projects), holds the share of each project that belongs to a row.
        """
        by_cell = self._of(labels, self.cost_by_cell if priced else self.by_cell)
        monthly, periods = by_cell.sum(2), inside.astype(np.float32)
        cells, totals = periods @ by_cell.astype(np.float32), monthly @ inside.T
        cohorts = self._of(labels, self.by_cohort)
        scale = ratio(monthly, cohorts.sum(2)).astype(np.float32)[:, None]
        cohorts = (
            periods * scale * ratio(np.ones(1), totals).astype(np.float32)[..., None]
        ) @ cohorts

        noise = expected = members @ totals
        draws = (cells @ self.factors) * (cohorts @ self._level_draws[priced])
        draws = members.astype(np.float32) @ draws.reshape(len(cells), -1)
        deviations = log_deviations(expected, draws.reshape(*expected.shape, -1))
        variance = self._factor_variance(monthly, inside, members) + more_variance
        if priced:
            noise = members @ (self._of(labels, self.cost_noise) @ inside.T)
            variance += self.costs.variance(cells, members)
        limits = [
            bounds(expected, noise, confidence, deviations, variance),
            bounds(expected, noise, confidence),
        ]
        if not priced:
            limits = [whole(each, expected) for each in limits]
        return np.concatenate([expected[None], *limits])

    def _of(self, labels: Sequence[str], values: NDArray) -> NDArray:
        """The sum over these labels of an array whose first axis is that of all the labels."""
        chosen = [values[i] for i, label in enumerate(self.labels) if label in labels]
        return sum(chosen[1:], chosen[0])

    def of_groups(
        self, labels: Sequence[str], shares: csr_array, confidence: float, *, priced: bool,
        split_variance: NDArray,
    ) -> NDArray:  # fmt: skip
        """The total of these labels, with its bounds, for any groups: of shape (3, groups).

        `shares` has shape (groups, projects). `split_variance`, of shape (groups,), is what the
        error of those shares adds.
        """
        every_month = np.ones((1, self.months.size))
        figures = self._figures(
            labels, every_month, shares, confidence, priced=priced,
            more_variance=split_variance[:, None],
        )  # fmt: skip
        return figures[:3, :, 0]

    def table(
        self, labels: Sequence[str], horizons: Sequence[int | None], confidence: float
    ) -> pl.DataFrame:
        """The figures of these labels together, for every period: of the projects, the products
        and the whole fleet."""
        layout, by_cell = self.layout, self._of(labels, self.by_cell)
        active = by_cell.any((0, 2))
        months, lead = self.months[active], self.months - self.as_of
        spans = [
            np.full(lead.size, True) if h is None else (lead > 0) & (lead <= h) for h in horizons
        ]
        inside = np.vstack([np.eye(lead.size)[active], *spans])
        projects = layout.shape[0]
        members = vstack([eye_array(projects), layout.members, np.ones((1, projects))], "csr")

        claims = self._figures(labels, inside, members, confidence, priced=False)
        expected, cost = claims[0], np.full(claims.shape, np.nan)
        if self.costs.known.any():
            unpriced = members @ (by_cell.sum(2) @ inside.T * ~self.costs.known[:, None]) > 0
            cost = self._figures(labels, inside, members, confidence, priced=True)
            cost[:, unpriced] = np.nan
        unseen = members @ (inside @ (by_cell @ self.unseen)).reshape(projects, -1)
        shares = ratio(unseen.reshape(*expected.shape, 2), expected[..., None]).round(5)
        figures = [*claims, *cost, shares[..., 0], shares[..., 1]]

        level, period = np.nonzero(expected > 0)
        whole_fleet = pl.DataFrame({"product": [None]}, {"product": pl.String})
        names = pl.concat(
            [layout.projects, layout.products.to_frame(), whole_fleet], how="diagonal"
        )
        periods = pl.DataFrame(
            [[*months.tolist(), *[None] * len(horizons)], [*[None] * months.size, *horizons]],
            {"month": pl.Int64, "horizon_months": pl.Int64},
            orient="col",
        )
        values = {name: each[level, period] for name, each in zip(FIGURES, figures, strict=True)}
        return names[level].hstack(periods[period]).hstack(pl.DataFrame(values, nan_to_null=True))
