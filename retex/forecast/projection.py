"""Applies the fitted law to the units at risk, and sums their claims by month and by horizon."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.sparse import csr_array, eye_array, vstack

from retex.forecast.bounds import bounds, log_deviations, whole
from retex.forecast.costs import Costs
from retex.forecast.dispersion import Scatter, cohort_of
from retex.forecast.layout import ratio, sums
from retex.forecast.rate_model import Law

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
    """The expected claims of every row of `ahead`, and how each draw of the law would scale
    them.

    With `deplete`, a unit can claim only once. For a month after `as_of`:

        expected = units * exp(-hazard from as_of to that month) * (1 - exp(-the cell's hazard))

    Otherwise, and for claims not yet reported, `expected = units * the cell's hazard`.

    `by_cell` holds the expected claims, in shape (labels, projects, months, cells), and
    `cost_by_cell` their cost. `factors` holds each draw's ratio to them, in shape (projects,
    cells, DRAWS). Figures are computed in shape (rows, periods). A row is a weighted sum of
    projects, and the periods are the months followed by the horizons.
    """

    def __init__(
        self, law: Law, scatter: Scatter, costs: Costs, exposure: NDArray, ahead: pl.DataFrame,
        as_of: int, sales: range, deplete: bool,
    ) -> None:  # fmt: skip
        layout, hazard, draws = law.layout, law.hazard, law.draws()
        self.layout, self.scatter, self.costs, self.as_of = layout, scatter, costs, as_of
        self.labels = ahead["basis"].unique().sort().to_list()
        label = ahead["basis"].cast(pl.Enum(self.labels)).to_physical().to_numpy()
        project, cell = layout.locate(ahead)
        month, mis = ahead["month"].to_numpy(), layout.mis[cell]
        chance = hazard[project, cell]
        if deplete:
            before, after = _before(hazard, layout.ages), -np.expm1(-hazard)
            start = np.clip(mis - (month - as_of) + 1, 0, mis)
            survival = np.exp(before[project, start] - before[project, mis])
            chance = np.where(month > as_of, survival * after[project, cell], chance)
            # A draw with more claims at young ages leaves fewer units to claim later.
            gap = before.astype(np.float32)[..., None] - _before(draws, layout.ages)
            draws = -np.expm1(-draws) * np.exp(np.clip(gap, -30, 1))[:, layout.mis]
            hazard = after
        self.factors = draws / np.maximum(hazard, 1e-30).astype(np.float32)[..., None]

        expected = ahead["units"].to_numpy() * chance
        self.months = np.arange(month.min(), month.max() + 1)
        index = (label, project, month - self.months[0])
        shape = (len(self.labels), layout.shape[0], self.months.size)
        self.by_cell = sums((*index, cell), (*shape, layout.shape[1]), expected)
        price = costs.price(ahead, project, cell)
        self.cost_by_cell = sums((*index, cell), (*shape, layout.shape[1]), expected * price)
        self.cost_noise = sums(index, shape, expected * price**2) * costs.lumpiness[:, None]
        self.by_cohort = None
        if scatter.cohort.any():
            cohort, cohorts = cohort_of(month, mis, sales[0]), scatter.cohort_shares.shape[2]
            self.by_cohort = sums((*index, cohort), (*shape, cohorts), expected)

        oldest = np.where(exposure > 0, layout.mis, -1).max(1)
        in_product = np.full(len(layout.products), -1)
        np.maximum.at(in_product, layout.product_of, oldest)
        beyond = layout.mis > in_product[layout.product_of, None]
        self.unseen = np.stack([beyond, (layout.mis > oldest[:, None]) & ~beyond], 2) * 1.0

    def _factor_variance(
        self, monthly: NDArray, inside: NDArray, cohorts: NDArray, members: csr_array
    ) -> NDArray:
        """The variance that the factors of months and cohorts add, of shape (rows, periods).

        Future months have factors of their own, and the past months' factors have also shifted
        the fitted level. `monthly` has shape (projects, months).
        """
        scatter = self.scatter

        def over_months(sd: NDArray) -> NDArray:
            return sd**2 @ inside.T

        own = monthly * np.sqrt(scatter.month - scatter.common_month)[:, None]
        common = monthly * np.sqrt(scatter.common_month)[:, None]
        past = np.sqrt(scatter.month_concentration)[:, None]
        apart = over_months(own) + (past * own @ inside.T) ** 2 + cohorts
        together = over_months(members @ common) + (members @ (past * common @ inside.T)) ** 2
        return members.power(2) @ apart + together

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
        cohorts = np.zeros(totals.shape)
        if self.by_cohort is not None:
            # A cohort's factor is already in the fitted rate, by its share of the history. Only
            # the difference from its share of the future adds variance.
            claims = periods @ self._of(labels, self.by_cell).astype(np.float32)
            gap = periods @ self._of(labels, self.by_cohort) - claims @ self.scatter.cohort_shares
            scale = ratio(totals, claims.sum(2))
            cohorts = self.scatter.cohort[:, None] * (gap**2).sum(2) * scale**2

        noise = expected = members @ totals
        draws = members.astype(np.float32) @ (cells @ self.factors).reshape(len(cells), -1)
        deviations = log_deviations(expected, draws.reshape(*expected.shape, -1))
        variance = self._factor_variance(monthly, inside, cohorts, members) + more_variance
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
