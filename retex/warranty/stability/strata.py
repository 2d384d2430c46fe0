"""A step at a given month of production, tested within each series and band of ages.

Given a stratum's failures, those of parts made from that month on are binomial. So the excesses of
any series can be added up, and held against any ratio.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from retex.forecast.layout import ratio, sums
from retex.warranty.stability.cohorts import Cohorts, described_failures, read_cohorts
from retex.warranty.stability.fleet import Fleet, running_sums


@dataclass(frozen=True)
class Strata:
    cohorts: Cohorts
    found: NDArray  # (series, bands, months + 1): running sums over the months of production
    expected: NDArray

    def excess(
        self,
        series: NDArray,
        step: NDArray,
        factor: NDArray | float = 1.0,
        weight: NDArray | float = 1.0,
    ) -> tuple[NDArray, NDArray]:
        """The failures from `step` on, beyond those due at `factor` times the earlier hazard, and
        their variance. The arguments have one length, and may repeat a series. Each failure
        counts for its `weight`, of shape (length, bands)."""
        total, before = self.found[series, :, -1], self.found[series, :, step]
        earlier = self.expected[series, :, step]
        later = (self.expected[series, :, -1] - earlier) * np.reshape(factor, (-1, 1))
        share = ratio(later, earlier + later)
        due = total * share
        excess, variance = weight * (total - before - due), weight**2 * due * (1 - share)
        return excess.sum(axis=1), variance.sum(axis=1)


def read_strata(fleet: Fleet) -> Strata:
    cohorts, each = read_cohorts(fleet), described_failures(fleet)
    band = np.searchsorted(fleet.band_starts, each.age, side="right") - 1
    found = sums((each.series, band, each.made), cohorts.expected.shape, each.weight)
    return Strata(cohorts, running_sums(found), running_sums(cohorts.expected))


def standard(excess: NDArray, variance: NDArray) -> NDArray:
    """In standard deviations. With hardly any failure expected it is near 0."""
    return excess / np.sqrt(np.maximum(variance, 0.5))
