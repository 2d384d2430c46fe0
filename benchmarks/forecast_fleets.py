"""Simulated fleets, drawn straight into the frames of `forecast_claims`, with their future."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.simulate.spec import USUAL_SALES_LAG

REPORTED = (0.45, 0.8, 0.95, 1.0)  # by months since the repair
AS_OF = 0


@dataclass(frozen=True)
class Fleet:
    """One product. Each seed draws its own mix of early failures, wear-out and no trouble found."""

    claims: float  # expected in the history
    ages_months: tuple[int, ...] = (48,)  # how long ago each project's production began
    warranty_months: int = 36
    claimed_share: float = 0.04  # about, by the end of warranty
    project_sd: float = 0.3  # of the log of each cause's weight
    month_sd: float = 0.0
    batch_sd: float = 0.0
    wear_out: bool = True
    weak_parts: bool = False  # early failures die out, so the hazard also bends downwards
    visit_factor: float = 1.0  # on the rate at each yearly service
    fix_factor: float = 1.0  # on the rate of the last 12 months' production

    def _hazard(self, rng: np.random.Generator) -> NDArray:
        """By project and cell, from the cumulative hazard averaged over the days of sale."""
        limit = self.warranty_months
        weights = rng.dirichlet([3, 3, 3]) * [1, self.wear_out, 1]
        shapes = rng.uniform([0.4, 2.0, 0.8], [0.8, 4.0, 1.2])
        day = (np.arange(200) + 0.5) / 200
        ages = np.clip(np.arange(-1, limit + 1)[:, None] + day, 0, limit)
        causes = (ages[..., None] / limit) ** shapes
        if self.weak_parts:
            causes[..., 0] = -np.expm1(-((ages / rng.uniform(3, 12)) ** 1.3))
        own = weights * rng.lognormal(0, self.project_sd, (len(self.ages_months), 3))
        return self.claimed_share * own @ np.diff(causes.mean(1), axis=0).T

    def draw(self, seed: int, product: str = "Lamp") -> tuple[pl.DataFrame, pl.DataFrame]:
        """`history` and `ahead`. The latter also holds what came: `came` and `came_cost`."""
        rng = np.random.default_rng(seed)
        limit, began = self.warranty_months, np.array(self.ages_months)
        mis = np.arange(limit + 1)
        kind = (mis == limit) * 1
        made = np.arange(1 - began.max(), 1)
        sale = np.arange(made[0], len(USUAL_SALES_LAG))
        lag = sale - made[:, None]
        spread = np.r_[USUAL_SALES_LAG, 0][np.where((lag >= 0) & (lag < 13), lag, -1)]
        making = (made > -began[:, None]) & (made <= 48 - began[:, None])
        batches = making * rng.lognormal(0, self.batch_sd, making.shape)
        batches *= np.where(made > -12, self.fix_factor, 1)
        sold = making @ spread
        month = sale[:, None] + mis
        seasons = rng.lognormal(0, self.month_sd / 2**0.5, (began.size + 1, np.ptp(month) + 1))
        hazard = (
            self._hazard(rng)[:, None]
            * (batches @ spread / np.maximum(sold, 1e-12))[..., None]
            * (seasons[1:] * seasons[0])[:, month - month.min()]
        )
        hazard *= np.where((mis > 0) & (mis % 12 == 0), self.visit_factor, 1)
        seen = np.where(month <= AS_OF, np.take(REPORTED, np.clip(AS_OF - month, 0, 3)), 0)
        units = np.round(sold * self.claims / (sold[..., None] * hazard * seen).sum()).astype(int)
        surviving = np.exp(-np.cumsum(hazard, 2))
        chances = -np.diff(surviving, axis=2, prepend=1, append=0)
        claims = rng.multinomial(units, chances)[..., :-1]
        known = rng.binomial(claims, seen)
        at_risk = units[..., None] - np.cumsum(known, 2) + known / 2
        prices = 400 * rng.lognormal(0, 0.3, began.size)

        project, cohort, age = np.nonzero(np.broadcast_to(units[..., None] > 0, claims.shape))
        cell = project, cohort, age

        def costs(counts: NDArray) -> tuple[NDArray, NDArray]:
            row = np.repeat(np.arange(age.size), counts)
            each = prices[project[row]] * rng.lognormal(-0.18, 0.6, row.size)
            return np.bincount(row, each, age.size), np.bincount(row, each**2, age.size)

        cost, squares = costs(known[cell])
        came = (claims - known)[cell]
        rows = pl.DataFrame(
            {
                "project": pl.Series([f"{product} {i}" for i in range(began.size)])[project],
                "month": month[cohort, age],
                "mis": age,
                "kind": kind[age],
                "claims": known[cell],
                "exposure": (at_risk * seen)[cell],
                "cost": cost,
                "cost_squares": squares,
                "units": (at_risk * (1 - seen))[cell],
                "came": came,
                "came_cost": costs(came)[0],
            }
        ).with_columns(product=pl.lit(product), costed="claims")
        basis = (
            pl.when(pl.col("month") <= AS_OF)
            .then(pl.lit("unreported"))
            .when(pl.col("month") - pl.col("mis") <= AS_OF)
            .then(pl.lit("sold"))
            .otherwise(pl.lit("unsold"))
        )
        history = rows.filter(pl.col("exposure") > 0).drop("units", "came", "came_cost")
        ahead = rows.filter(pl.col("units") > 0).select(
            "product", "project", "month", "mis", "kind", "units", "came", "came_cost", basis=basis
        )
        return history, ahead
