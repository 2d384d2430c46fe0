"""Failures by month of production, and the fit of a change among those months.

    expected = exposure * level of the market * effect of age * exp(change * covariate of the month)

Later production is seen only when young, and projects start at different dates. So the effects of
age and of each market are estimated together with the change, and neither can pass for one.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.special import chdtrc

from retex.forecast.layout import membership, ratio, sums
from retex.warranty.stability.fleet import Failures, Fleet, by_month_of_sale, weighted_sums

_NEWTON_STEPS = 8
_LONGEST_STEP = 1.5
# A weak prior on the log of the change keeps it finite when one side has no failure.
_RIDGE = 0.1
_SEASON_LEVEL = 0.01


@dataclass(frozen=True)
class Cohorts:
    """Ages are in bands. `expected` has the exact effect of age, and no effect of the month."""

    block: NDArray  # (series,)
    expected: NDArray  # (series, bands, months)
    by_month: NDArray  # (blocks, months): the failures found
    by_band: NDArray  # (blocks, bands)
    hazard: NDArray  # (blocks, bands): the cumulative hazard across each band, over all months

    @cached_property
    def into_blocks(self) -> csr_array:
        return membership(self.block)

    def sum_blocks(self, values: NDArray) -> NDArray:
        summed = self.into_blocks @ values.reshape(len(values), -1)
        return summed.reshape(-1, *values.shape[1:])

    def only(self, blocks: NDArray) -> "Cohorts":
        series = np.isin(self.block, blocks)
        return Cohorts(
            np.searchsorted(blocks, self.block[series]),
            self.expected[series],
            *(each[blocks] for each in (self.by_month, self.by_band, self.hazard)),
        )


@dataclass(frozen=True)
class Change:
    """Arrays of shape (blocks,)."""

    deviance: NDArray  # twice the log likelihood ratio against no change
    log_ratio: NDArray  # of the hazard, per unit of the covariate
    effect: NDArray  # the cumulative hazard of all months over that of current production, less 1


def described_failures(fleet: Fleet) -> Failures:
    """Those that can be placed in a month of production that the library describes."""
    assert fleet.production is not None
    each = fleet.failures
    return each.where((each.made >= 0) & fleet.production.library_months[each.series, each.made])


def read_cohorts(fleet: Fleet, *, by_month_of_repair: bool = False) -> Cohorts:
    """The production that the library describes.

    `by_month_of_repair` gives each such month its own level, which absorbs a part of any step.
    """
    assert fleet.production is not None
    each, described = described_failures(fleet), fleet.production.library_months
    sheets, sheet = _by_month_made(fleet, _seasons(fleet, by_month_of_repair))
    failures = fleet.failures_by_age(each)
    exposure = weighted_sums(sheets.transpose(0, 2, 1), sheet, described)
    expected = weighted_sums(sheets, sheet, fleet.fit(failures, exposure), fleet.band_starts)
    expected *= described[:, None, :]
    exposure = fleet.into_blocks @ exposure
    by_band, parts, ages = (
        np.add.reduceat(values, fleet.band_starts, axis=1)
        for values in (fleet.into_blocks @ failures, exposure, 1.0 * (exposure > 0))
    )
    shape = fleet.block_count, described.shape[1]
    by_month = sums((fleet.block[each.series], each.made), shape, each.weight)
    return Cohorts(fleet.block, expected, by_month, by_band, ratio(by_band, parts) * ages)


def _by_month_made(fleet: Fleet, seasons: NDArray) -> tuple[NDArray, NDArray]:
    """Sheets of exposure, of shape (sheets, ages, months of production), and each series' sheet.

    A series has its market's, unless months are left out of it or it has seasons.
    """
    assert fleet.production is not None
    weights = fleet.counted * seasons[fleet.block]
    own = np.flatnonzero((weights != 1).any(axis=1))
    markets = len(fleet.exposure)
    market, sheet = np.append(np.arange(markets), fleet.market[own]), fleet.market.copy()
    sheet[own] = markets + np.arange(own.size)
    by_repair = fleet.production.dated_share[market]
    by_repair[markets:] *= weights[own]
    months = weights.shape[1]
    made = np.zeros((market.size, *fleet.exposure.shape[1:]))
    # A few sheets at a time stay in the processor's cache.
    for first in range(0, market.size, 16):
        some = slice(first, first + 16)
        sold = by_month_of_sale(fleet.exposure[market[some]] * by_repair[some, None, :])
        shares = fleet.production.lag_share[market[some]]
        for lag in np.flatnonzero(shares[:, :months].any(axis=(0, 2))):
            made[some, :, : months - lag] += sold[..., lag:] * shares[:, lag, None, lag:]
    return made, sheet


def _seasons(fleet: Fleet, every_month: bool) -> NDArray:
    """The factor of each month of repair, of shape (blocks, months); 1 unless beyond chance.

    The latest production has seen only the latest season, which would pass for a change.
    """
    found = fleet.into_blocks @ fleet.failures_by_month
    expected = fleet.into_blocks @ (fleet.expected_by_month * fleet.counted)
    if every_month:
        return ratio(found, expected)
    of_year = np.arange(found.shape[1]) % 12
    two_years = np.count_nonzero(expected, axis=1) >= 24
    into_year = membership(of_year)
    found, expected = (into_year @ found.T).T, (into_year @ expected.T).T
    misfit = ratio((found - expected) ** 2, expected).sum(axis=1)
    seasonal = two_years & (chdtrc(11, misfit) < _SEASON_LEVEL)
    return np.where(seasonal[:, None], (found + 1) / (expected + 1), 1)[:, of_year]


def fit_change(
    cohorts: Cohorts,
    group: NDArray,
    covariate: NDArray,
    current: NDArray,
    known: NDArray | float = 0,
    precision: NDArray | float = 0,
) -> Change:
    """Fits a change by Newton's method, with the level of each series profiled out.

    `group`, of shape (blocks, months), puts months in groups. `covariate`, of shape (blocks,
    groups), is each group's value, and `current` is that of current production. Other evidence may
    put the log of the change at `known`, with this `precision`.
    """
    block, (blocks, bands) = cohorts.block, cohorts.by_band.shape
    member = 1.0 * (group[:, None, :] == np.arange(covariate.shape[1])[:, None])
    base = np.einsum("sbm,sgm->sbg", cohorts.expected, member[block])
    count = base.sum(axis=(1, 2))
    by_group = np.einsum("kgm,km->kg", member, cohorts.by_month)
    found = np.column_stack([cohorts.by_band, (by_group * covariate).sum(axis=1)])
    ridge, centre = np.full(found.shape, 1e-3), np.zeros(found.shape)
    ridge[:, -1], centre[:, -1] = _RIDGE + precision, known * precision / (_RIDGE + precision)
    diagonal = np.arange(bands + 1)

    def fitted(effects: NDArray) -> tuple[NDArray, NDArray]:
        """The expected failures, and the log likelihood over that of `base`."""
        factor = np.exp(effects[:, :bands, None] + (effects[:, -1:] * covariate)[:, None, :])
        means = base * factor[block]
        scale = np.where(count > 0, ratio(count, means.sum(axis=(1, 2))), 1)
        gain = (found * effects).sum(axis=1) + cohorts.into_blocks @ (count * np.log(scale))
        return means * scale[:, None, None], gain

    def climb(change: bool) -> tuple[NDArray, NDArray, NDArray]:
        effects, reach = np.zeros((blocks, bands + 1)), np.full(blocks, _LONGEST_STEP)
        means, gain = fitted(effects)
        for _ in range(_NEWTON_STEPS if change else 1):
            tilted = means * (covariate[block, None, :] * change)
            own = np.column_stack([means.sum(axis=2), tilted.sum(axis=(1, 2))])
            totals, crossed = cohorts.sum_blocks(own), cohorts.sum_blocks(tilted)
            centred = ratio(own, count[:, None])
            information = -cohorts.sum_blocks(own[:, :, None] * centred[:, None, :])
            totals_and_square = totals.copy()
            totals_and_square[:, -1] = (crossed.sum(axis=1) * covariate).sum(axis=1)
            information[:, diagonal, diagonal] += totals_and_square + ridge
            information[:, :bands, -1] += crossed.sum(axis=2)
            information[:, -1, :bands] += crossed.sum(axis=2)
            slope = found - totals - ridge * (effects - centre)
            slope[:, -1] *= change
            step = np.linalg.solve(information, slope[..., None])[..., 0]
            longest = np.abs(step).max(axis=1)
            if longest.max() < 1e-3:
                break
            trial = effects + step * (reach / np.maximum(longest, reach))[:, None]
            tried, new_gain = fitted(trial)
            penalty = ridge * ((trial - centre) ** 2 - (effects - centre) ** 2) / 2
            better = new_gain - penalty.sum(axis=1) >= gain
            better &= longest >= 1e-3
            effects[better], gain[better] = trial[better], new_gain[better]
            means[better[block]] = tried[better[block]]
            reach = np.where(better, reach, np.minimum(reach, longest) / 3)
        return effects[:, -1], means, gain

    log_ratio, means, gain = climb(change=True)
    means = cohorts.sum_blocks(means)
    as_current = means * np.exp(log_ratio[:, None] * (current[:, None] - covariate))[:, None, :]
    now = (cohorts.hazard * ratio(as_current.sum(axis=2), means.sum(axis=2))).sum(axis=1)
    return Change(
        np.maximum(2 * (gain - climb(change=False)[2]), 0),
        log_ratio,
        ratio(cohorts.hazard.sum(axis=1), now) - 1,
    )
