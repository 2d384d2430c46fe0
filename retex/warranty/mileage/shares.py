"""The share of each block's failures that happen under the mileage limit, and so are claimed.

    share = Phi((log(limit / age) - mean log usage on the block's claims) / sigma)

A project's share is the mean of its markets', weighted by their exposure.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.special import ndtr

from retex.warranty.mileage.fit import ROUNDING, UsageFit
from retex.warranty.mileage.readings import Readings, middle_age, number
from retex.warranty.weibull.fit import fit_life_tables
from retex.warranty.weibull.growth import AT_LIMIT, COMPLETED, growth

# A correction by more than this factor would rest on nothing.
_SMALLEST_SHARE = 1e-3
_WEAK_SHAPE = 1.5


@dataclass(frozen=True)
class Exposure:
    """The cells of the blocks' life tables, and the markets that make up each.

    A pair is a block in one market. A part is a cell in one market.
    """

    blocks: int
    block: NDArray  # (cells,), as are the next five
    mis: NDArray
    kind: NDArray
    failures: NDArray
    exposure: NDArray
    in_library: NDArray
    cell: NDArray  # (parts,), as are the next two
    pair: NDArray
    weight: NDArray  # adds up to 1 in a cell

    @cached_property
    def log_age(self) -> NDArray:
        return np.log(middle_age(self.mis, self.kind))

    def score(self, log_limit: NDArray, mean: NDArray, sigma: NDArray) -> NDArray:
        """The limit's normal score in each part, from arrays of shape (pairs,)."""
        room = (log_limit + np.log(12) - mean)[self.pair] - self.log_age[self.cell]
        return np.clip(np.nan_to_num(room / sigma[self.pair], nan=9), -9, 9)

    def shares(self, log_limit: NDArray, mean: NDArray, sigma: NDArray) -> NDArray:
        """Each cell's share. It is 1 in markets whose mean is NaN."""
        return self._share(self.score(log_limit, mean, sigma))

    def share_moves(
        self, score: NDArray, sigma: NDArray, of_mean: NDArray, of_log_sigma: NDArray
    ) -> NDArray:
        """How each cell's log share falls when each pair's mean and log(sigma) move by so much."""
        by_mean, by_sigma = np.nan_to_num([of_mean / sigma, of_log_sigma])[:, self.pair]
        density = np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi)
        return self._of_cells(density * (by_mean + score * by_sigma)) / self._share(score)

    def seen_hazard(self, score: NDArray, hazard: NDArray) -> NDArray:
        """At each cell's block and age, the mean of each pair's `hazard` over the parts that are
        under the limit, as a share of its mean over all the parts."""
        _, age = number(self.block * (self.mis.max(initial=0) + 1) + self.mis)
        parts = self.weight * (self.exposure * self.in_library)[self.cell]
        of_part, ages = age[self.cell], age.max(initial=0) + 1
        seen, whole = (
            (np.bincount(of_part, weight * hazard[self.pair], ages) + 1e-300)
            / (np.bincount(of_part, weight, ages) + 1e-300)
            for weight in (parts * ndtr(score), parts)
        )
        return (seen / whole)[age]

    def shapes(self, share: NDArray) -> NDArray:
        """Each block's Weibull shape over all its production, where that can be told."""
        columns = {"failures": self.failures, "exposure": self.exposure * share}
        for name, values in list(columns.items()):
            columns[f"{name}_at_limit"] = values * (self.kind == AT_LIMIT)
            columns[f"{name}_completed"] = values * (self.kind == COMPLETED)
        cells = pl.DataFrame({"block": self.block, "mis": self.mis, **columns})
        laws = fit_life_tables(cells, by=["block"], bounds=False)
        laws = laws.filter(pl.col("failures") >= 10).drop_nulls("beta")
        beta = np.full(self.blocks, _WEAK_SHAPE)
        beta[laws["block"].to_numpy()] = laws["beta"].to_numpy().clip(0.2, 8)
        return beta

    def growth(self, beta: NDArray) -> NDArray:
        return growth(self.mis, self.kind, beta[self.block])

    def over_life(self, values: NDArray, grown: NDArray) -> NDArray:
        """Each block's mean of `values` over the failures that it has by its oldest age."""
        seen = self.exposure * self.in_library
        _, age = number(self.block * (self.mis.max(initial=0) + 1) + self.mis)
        return self.mean(values, grown * seen / np.maximum(np.bincount(age, seen)[age], 1e-300))

    def at_oldest(self, values: NDArray) -> NDArray:
        """Each block's mean of `values` at its oldest age."""
        seen, oldest = self.exposure * self.in_library, np.zeros(self.blocks, self.mis.dtype)
        np.maximum.at(oldest, self.block, self.mis * (seen > 0))
        return self.mean(values, seen * (self.mis == oldest[self.block]))

    def mean(self, values: NDArray, weights: NDArray) -> NDArray:
        """Each block's weighted mean over its cells, or 0."""
        total = np.bincount(self.block, weights, self.blocks)
        return np.bincount(self.block, weights * values, self.blocks) / np.maximum(total, 1e-300)

    def _share(self, score: NDArray) -> NDArray:
        return np.maximum(1 - self._of_cells(ndtr(-score)), _SMALLEST_SHARE)

    def _of_cells(self, values: NDArray) -> NDArray:
        return np.bincount(self.cell, self.weight * values, self.block.size)


def paid_limits(
    readings: Readings, fit: UsageFit, limit_km: NDArray, market: NDArray, block: NDArray
) -> NDArray:
    """The log of the limit that each pair of `market` and `block` has in practice.

    Where claims run past the limit, it is the reading up to which the fitted law expects as many
    claims above its cut as there are. Those claims thus stay among the failures, and the exposure
    allows for them. Two claims that respect the limit are added, to steady small blocks.
    """
    log_limit = np.log(limit_km)
    loose = (fit.cut_km < limit_km) & np.isfinite(fit.sigma(np.arange(limit_km.size)))
    if not loose.any():
        return log_limit[market]
    limits, of_limit = np.unique(limit_km, return_inverse=True)
    groups = fit.cause.shape[1] * limits.size
    readings = readings[loose[readings.market]]
    past = readings.km > fit.cut_km[readings.market] * ROUNDING
    group = readings.cause * limits.size + of_limit[readings.market]
    seen = np.bincount(group, past, groups)

    under = readings[~past]
    pairs, pair = number(under.cause * limit_km.size + under.market)
    keys, row = number(np.round(under.age_months * 6).astype(np.int64) * pairs.size + pair)
    sixths, pair = np.divmod(keys, max(pairs.size, 1))
    cause, place = np.divmod(pairs[pair], limit_km.size)
    group, sigma = cause * limits.size + of_limit[place], fit.sigma(place)
    at_limit = (log_limit[place] + np.log(72 / sixths) - fit.mean(place, cause)) / sigma
    at_cut = ndtr(at_limit + np.log(fit.cut_km[place] / limit_km[place]) / sigma)
    per_share = np.bincount(row) / np.maximum(at_cut, _SMALLEST_SHARE)

    def expected(stretch: NDArray) -> NDArray:
        reached = ndtr(at_limit + stretch[group] / sigma)
        return np.bincount(group, per_share * (reached - at_cut), groups)

    nominal = expected(np.zeros(groups))
    wanted = nominal * (seen + 2) / (nominal + 2)
    stretch, step = np.full(groups, 1.3), 1.5
    for _ in range(11):
        step /= 2
        stretch += np.where(expected(stretch) < wanted, step, -step)
    stretch[nominal <= 0] = 0
    return log_limit[market] + loose[market] * stretch[block * limits.size + of_limit[market]]
