"""Scores every step, batch and trend among months of production, without fitting any.

The variance of a score allows for the estimated effects of age and of each market.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from retex.forecast.layout import ratio
from retex.warranty.stability.cohorts import Cohorts
from retex.warranty.stability.fleet import deviance, running_sums


class Windows(NamedTuple):
    """Arrays of shape (blocks, runs of months)."""

    z: NDArray  # the excess of failures, as a standard normal variable
    found: NDArray
    expected: NDArray
    variance: NDArray


class Scores:
    """Tests of sets of months, at the fit with no change."""

    def __init__(self, cohorts: Cohorts) -> None:
        self.cohorts = cohorts
        self.by_series = cohorts.expected.sum(axis=1)  # (series, months)
        self.expected = cohorts.into_blocks @ self.by_series  # (blocks, months)
        self.total = cohorts.by_month.sum(axis=1, keepdims=True)
        self._per_count = ratio(np.ones(1), self.by_series.sum(axis=1, keepdims=True))
        # What the bands of age explain of each month once the series are allowed for, whitened.
        by_band = cohorts.expected.sum(axis=2)
        mix = by_band * self._per_count
        information = -cohorts.sum_blocks(by_band[:, :, None] * mix[:, None, :])
        bands = np.arange(mix.shape[1])
        information[:, bands, bands] += cohorts.sum_blocks(by_band) + 1e-3
        crossed = cohorts.sum_blocks(cohorts.expected)
        for band in bands:
            crossed[:, band] -= cohorts.into_blocks @ (self.by_series * mix[:, band, None])
        whiten = np.linalg.inv(np.linalg.cholesky(information))
        self._ages = np.einsum("kab,kbm->kam", whiten, crossed)
        arrays = cohorts.by_month, self.expected, self.by_series, self._ages
        self._sums = [running_sums(each) for each in arrays]

    def _variance(self, square: NDArray, by_series: NDArray, ages: NDArray) -> NDArray:
        of_series = self.cohorts.into_blocks @ (by_series**2 * self._per_count)
        return square - of_series - np.einsum("kam,kam->km", ages, ages)

    def windows(self, width: int | None) -> Windows:
        """The run of months that starts in each month.

        With no width, the run ends just before that month instead, and starts with the first.
        """
        found, expected, by_series, ages = (
            s[..., :-1] if width is None else s[..., width:] - s[..., :-width] for s in self._sums
        )
        variance = self._variance(expected, by_series, ages)
        share = np.clip(ratio(expected, self.total), 0, 1)
        alone = expected * (1 - share)
        # A run that is nearly one project or one age cannot be told from it.
        told = variance > np.maximum(0.02 * alone, 0.01)
        score = deviance(found, self.total, share) * ratio(alone, variance * told)
        return Windows(np.sign(found - expected) * np.sqrt(score), found, expected, variance * told)

    def trend(self) -> NDArray:
        month = np.arange(self.expected.shape[1], dtype=float)
        variance = self._variance(
            (self.expected * month**2).sum(axis=1, keepdims=True),
            (self.by_series * month).sum(axis=1, keepdims=True),
            (self._ages * month).sum(axis=2, keepdims=True),
        )[:, 0]
        excess = ((self.cohorts.by_month - self.expected) * month).sum(axis=1)
        return ratio(excess**2, variance * (variance > 1))
