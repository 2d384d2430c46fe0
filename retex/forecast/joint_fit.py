"""Fits age and cohort together, by Newton's method.

    mean = exposure * hazard(age) * level(cohort) * shape(cohort, age) * season * the month's factor

The claims of a month of sale come from several cohorts. Those that give their production date are
counted in its cohort. The others are shared out by their expectation, and the information that is
lost with their dates is taken off.
"""

import numpy as np
from numpy.typing import NDArray

from retex.forecast.cohorts import SOLD, Cohorts
from retex.forecast.dispersion import measure_scatter, month_factors, with_trend
from retex.forecast.layout import ratio
from retex.forecast.levels import LevelPrior
from retex.forecast.observed import Observed
from retex.forecast.posterior import Posterior, times
from retex.forecast.rate_model import Law, hazard_of
from retex.forecast.seasons import fit_seasons
from retex.forecast.shapes import Shapes

_MOST_SEARCHES, _MOST_STEPS, _TOLERANCE = 8, 40, 0.03


def _diagonal_blocks(first: NDArray, second: NDArray) -> NDArray:
    size = first.shape[-1]
    both = np.zeros((len(second), size + second.shape[1], size + second.shape[1]))
    both[:, :size, :size], both[:, size:, size:] = first, second
    return both


class JointFit:
    """`coefficients` holds each project's terms of age, then the log levels of its cohorts.

    `dated` has shape (projects, cohorts).
    """

    def __init__(
        self, law: Law, cohorts: Cohorts, seen: Observed, dated: NDArray, shapes: Shapes | None
    ) -> None:
        self.layout, self.law, self.seen, self._shapes = cohorts.layout, law, seen, shapes
        self._mix = np.ascontiguousarray(cohorts.mix[SOLD][:, : seen.claims.shape[1]])
        self._dated, self._ages = dated, law.mean.size
        self._undated = seen.claims - seen.dated * (dated.sum(1) > 0)[:, None, None]
        self._by_month, self._by_cell = seen.by_month(seen.claims), seen.claims.sum(1)
        claims, undated = seen.claims.sum(2), self._undated.sum(2)
        usual = ratio(undated.sum(1), claims.sum(1)) + (claims.sum(1) == 0)
        self._undated_share = (undated + usual[:, None]) / (claims + 1)
        self.prior = LevelPrior(cohorts, times(self._mix.mT, seen.exposure.sum(2)) > 0, shapes)
        self.coefficients = np.pad(law.posterior.coefficients, ((0, 0), (0, cohorts.size)))

        searching = True
        for step in range(_MOST_STEPS):
            largest = self._step(calendar=searching)
            if not searching and largest < _TOLERANCE:
                break
            if searching:
                changed = self.prior.search(self.posterior, self.by_cohort)
                searching = (changed or largest > 0.2) and step < _MOST_SEARCHES
                if not searching:
                    self.doubts = self.prior.settle(self.posterior)
        self.coefficients = self.posterior.coefficients

    @property
    def shape(self) -> NDArray | None:
        return self._shapes.shape if self._shapes else None

    @property
    def hazard(self) -> NDArray:
        return hazard_of(self.layout, self.coefficients[:, : self._ages] @ self.law.design.T)

    @property
    def log_levels(self) -> NDArray:
        return np.clip(self.coefficients[:, self._ages :], -12, 12)

    def _step(self, *, calendar: bool) -> float:
        """Moves towards the mode, and returns the size of the move: the largest root mean square
        of a project's log rates."""
        seen, layout, design = self.seen, self.layout, self.law.design
        levels = np.exp(self.log_levels)[..., None]
        levels = levels if self.shape is None else levels * self.shape
        by_sale = self._mix @ levels
        base = seen.exposure * self.hazard[:, None]
        due = seen.by_month(base * by_sale)
        if calendar:
            self.season = fit_seasons(layout, self._by_month, due, seen.months)
        season = self.season[:, seen.months % 12]
        due *= season
        if calendar:
            self._scatter = measure_scatter(layout, self._by_month, with_trend(self._by_month, due))
        base *= seen.of_months(season * month_factors(layout, self._scatter, self._by_month, due))
        expected, shares = base * by_sale, ratio(self._undated, by_sale)
        if self.shape is None:
            base, shares = base.sum(2, keepdims=True), shares.sum(2, keepdims=True)
        split = self._mix * (base @ levels.mT)
        self.by_cohort, by_cell = split.sum(1), expected.sum(1)
        claims = self._dated + (self._mix.mT @ shares * levels).sum(2)
        score = np.hstack([(self._by_cell - by_cell) @ design, claims - self.by_cohort])

        info = self._information(expected, split)
        mean = np.pad(self.law.mean, (0, split.shape[2]))
        prior = _diagonal_blocks(self.law.prior, self.prior.shared)
        spread = _diagonal_blocks(self.law.spread, self.prior.own)
        pull = score + times(info, self.coefficients)
        self.posterior = Posterior(layout, info, pull, mean, prior, spread)
        move = self.posterior.coefficients - self.coefficients
        of_ages, of_levels = move[:, : self._ages] @ design.T, move[:, self._ages :]
        reach = np.abs(of_ages * (by_cell > 0)).max(1) + np.abs(of_levels).max(1)
        self.coefficients = self.coefficients + move / np.maximum(reach / 1.5, 1)[:, None]
        mean_square = ratio((move * times(info, move)).sum(1), by_cell.sum(1) + 1)
        return float(np.sqrt(np.maximum(mean_square, 0)).max())

    def _information(self, expected: NDArray, split: NDArray) -> NDArray:
        """`expected` is by project, sale and cell, and `split` by project, sale and cohort."""
        design, ages = self.law.design, self._ages
        shares = split * ratio(np.ones(1), split.sum(2, keepdims=True))
        lost = split * self._undated_share[..., None]
        of_ages = design.T * expected.sum(1)[:, None] @ design
        info = _diagonal_blocks(of_ages, lost.mT @ shares)
        levels = np.arange(ages, info.shape[1])
        info[:, levels, levels] += split.sum(1) - lost.sum(1)
        info[:, ages:, :ages] = shares.mT @ (expected @ design)
        info[:, :ages, ages:] = info[:, ages:, :ages].mT
        # A month's own factor takes up a part of what the month could tell.
        if (rows := np.flatnonzero(self._scatter.own_month > 0)).size:
            by_sale, by_cell = (self.seen.by_month(expected[rows], keep) for keep in (0, 1))
            cross = np.hstack([design.T @ by_cell, shares[rows].mT @ by_sale])
            curvature = by_cell.sum(1) + 1 / self._scatter.own_month[rows, None]
            info[rows] -= cross / curvature[:, None] @ cross.mT
        return info
