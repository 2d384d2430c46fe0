"""Applies the fitted law to the units at risk, and sums their claims by month and by horizon."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.forecast.bounds import bounds, log_deviations, whole
from retex.forecast.dispersion import Costs, Scatter, cohort_of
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

    `by_cell` holds the expected claims, in shape (labels, projects, months, cells). `factors`
    holds each draw's ratio to them, in shape (projects, cells, DRAWS). Figures are computed in
    shape (rows, periods). The rows are the projects, the products and the whole fleet, and the
    periods are the months followed by the horizons.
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
        self.by_cohort = None
        if scatter.cohort.any():
            cohort, cohorts = cohort_of(month, mis, sales[0]), scatter.cohort_shares.shape[2]
            self.by_cohort = sums((*index, cohort), (*shape, cohorts), expected)

        oldest = np.where(exposure > 0, layout.mis, -1).max(1)
        in_product = np.full(len(layout.products), -1)
        np.maximum.at(in_product, layout.product_of, oldest)
        beyond = layout.mis > in_product[layout.product_of, None]
        self.unseen = np.stack([beyond, (layout.mis > oldest[:, None]) & ~beyond], 2) * 1.0

    def _levels(self, values: NDArray) -> NDArray:
        """Appends the sums by product, then the whole fleet's, to a first axis of projects."""
        products = self.layout.by_product(values)
        return np.concatenate([values, products, products.sum(0, keepdims=True)])

    def _factor_variance(
        self, monthly: NDArray, inside: NDArray, cohorts: NDArray, price: NDArray
    ) -> NDArray:
        """The variance that the factors of months and cohorts add, of shape (rows, periods).

        Future months have factors of their own, and the past months' factors have also shifted
        the fitted level. `monthly` has shape (projects, months). `inside`, of shape (periods,
        months), is 1 where a month belongs to a period.
        """
        scatter, monthly = self.scatter, monthly * price[:, None]

        def over_months(sd: NDArray) -> NDArray:
            return sd**2 @ inside.T

        own = monthly * np.sqrt(scatter.month - scatter.common_month)[:, None]
        common = monthly * np.sqrt(scatter.common_month)[:, None]
        past = np.sqrt(scatter.month_concentration)[:, None]
        apart = over_months(own) + (past * own @ inside.T) ** 2 + cohorts * price[:, None] ** 2
        together = over_months(self._levels(common)) + self._levels(past * common @ inside.T) ** 2
        return self._levels(apart) + together

    def table(
        self, labels: Sequence[str], horizons: Sequence[int | None], confidence: float
    ) -> pl.DataFrame:
        """The figures of these labels together, at every level and for every period."""
        layout, costs = self.layout, self.costs
        chosen = [i for i, label in enumerate(self.labels) if label in labels]
        by_cell = sum((self.by_cell[i] for i in chosen[1:]), self.by_cell[chosen[0]])
        monthly = by_cell.sum(2)
        active = monthly.any(0)
        months, monthly = self.months[active], monthly[:, active]
        lead = months - self.as_of
        spans = [
            np.full(lead.size, True) if h is None else (lead > 0) & (lead <= h) for h in horizons
        ]
        inside = np.vstack([np.eye(months.size), *spans])

        def by_period(values: NDArray) -> NDArray:
            values = values[:, active].astype(np.float32)
            return np.concatenate([values, inside[months.size :].astype(np.float32) @ values], 1)

        cells, claims = by_period(by_cell), monthly @ inside.T
        cohorts = np.zeros(claims.shape)
        if self.by_cohort is not None:
            # A cohort's factor is already in the fitted rate, by its share of the history. Only
            # the difference from its share of the future adds variance.
            gap = by_period(self.by_cohort[chosen].sum(0)) - cells @ self.scatter.cohort_shares
            cohorts = self.scatter.cohort[:, None] * (gap**2).sum(2)

        draws = cells @ self.factors
        projects, expected = len(claims), self._levels(claims)
        price = costs.mean[:, None]
        cost = self._levels(claims * price)
        counted = layout.by_product(draws)
        priced = layout.members.multiply(np.abs(price).T).astype(np.float32)
        paid = (priced @ draws.reshape(projects, -1)).reshape(counted.shape)
        own = log_deviations(claims, draws)

        def deviations(mean: NDArray, products: NDArray) -> NDArray:
            above = np.concatenate([products, products.sum(0, keepdims=True)])
            return np.concatenate([own, log_deviations(mean[projects:], above)], 1)

        variance = self._factor_variance(monthly, inside, cohorts, np.ones(projects))
        full = bounds(expected, expected, confidence, deviations(expected, counted), variance)
        plug_in = bounds(expected, expected, confidence)
        figures = [expected, *whole(full, expected), *whole(plug_in, expected)]

        noise = self._levels(claims * costs.square[:, None])
        variance = self._factor_variance(monthly, inside, cohorts, costs.mean)
        variance += self._levels((claims * price) ** 2 * costs.mean_variance[:, None])
        full = bounds(cost, noise, confidence, deviations(cost, paid), variance)
        unpriced = self._levels(claims * ~costs.known[:, None]) > 0
        figures += list(np.where(unpriced, np.nan, [cost, *full, *bounds(cost, noise, confidence)]))
        shares = ratio(self._levels(cells @ self.unseen), expected[..., None]).round(5)
        figures += [shares[..., 0], shares[..., 1]]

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
