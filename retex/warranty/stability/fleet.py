"""Failures and exposure by market, age and month, as the tests of stability read them.

A *series* is one block in one market. Exposure belongs to markets, so it is held once for each,
and a series' expected failures are products of a vector with its market's sheet.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from retex.forecast.layout import membership, ratio, sums

# With fewer failures a block is not tested.
LEAST_FAILURES = 10
_BAND_STARTS = np.array([0, 3, 6, 12, 18, 24, 30, 36, 48, 72])
_SWEEPS = 6


@dataclass(frozen=True)
class Failures:
    """Arrays of one length. Months are places on the fleet's axis."""

    series: NDArray
    age: NDArray
    month: NDArray  # of repair
    weight: NDArray  # how many failures the row stands for
    made: NDArray  # the month of production, or -1 if it cannot be placed
    in_library: NDArray  # whether it is of the production that the library describes
    # The month in which a refresh first counted it, if that may be later than its repair.
    known: NDArray | None = None

    def where(self, kept: NDArray) -> "Failures":
        rows = np.flatnonzero(kept)
        return Failures(*(None if each is None else each[rows] for each in vars(self).values()))  # type: ignore[arg-type]


@dataclass(frozen=True)
class Production:
    """When each market's parts were made, and which of them the library describes.

    Where months of production are not known, months of sale stand for them, with a lag of 0.
    """

    lag_share: NDArray  # (markets, lags, months of sale)
    dated_share: NDArray  # (markets, months of repair): of failures, those that can be placed
    library_sales: NDArray  # (series, months of sale): a share
    library_months: NDArray  # (series, months of production): true or false


@dataclass(frozen=True)
class Fleet:
    """Series are sorted by block, and every block has one. The arrays name their axes."""

    exposure: NDArray  # (markets, ages, months of repair)
    project: NDArray  # (markets,)
    country: NDArray  # (markets,); -1 where the project is not studied by country
    block: NDArray  # (series,)
    market: NDArray  # (series,)
    counted: NDArray  # (series, months of repair): false where a month is left out
    failures: Failures  # only those of months that are counted
    production: Production | None = None
    # The same series, whose failures are their markets' claims with no analysis.
    unanalysed: "Fleet | None" = None
    # (markets, months back, months of repair): the share of today's exposure that was known then.
    known_share: NDArray | None = None
    # (blocks, bands of age), for claims with no analysis: the share of them that are the block's.
    purity: NDArray | None = None

    @property
    def block_count(self) -> int:
        return int(self.block.max(initial=-1)) + 1

    @cached_property
    def into_blocks(self) -> csr_array:
        return membership(self.block)

    @cached_property
    def band_starts(self) -> NDArray:
        return band_starts(self.exposure.shape[1])

    @cached_property
    def failures_by_month(self) -> NDArray:
        """(series, months of repair)"""
        each = self.failures
        return sums((each.series, each.month), self.counted.shape, each.weight)

    def failures_by_age(self, failures: Failures) -> NDArray:
        """(series, ages)"""
        shape = self.block.size, self.exposure.shape[1]
        return sums((failures.series, failures.age), shape, failures.weight)

    def exposure_by_age(self, months: NDArray) -> NDArray:
        """(series, ages), from the weight of each month of repair, of shape (series, months)."""
        return weighted_sums(self.exposure.transpose(0, 2, 1), self.market, months)

    @cached_property
    def hazard(self) -> NDArray:
        """(series, ages), if no month differs from another."""
        return self.fit(self.failures_by_age(self.failures), self.exposure_by_age(self.counted))

    @cached_property
    def expected_by_month(self) -> NDArray:
        """(series, months of repair), at that hazard. Months left out have theirs too."""
        return weighted_sums(self.exposure, self.market, self.hazard)

    def fit(self, failures: NDArray, exposure: NDArray) -> NDArray:
        """The hazard `level of the series * effect of age in its block`, by proportional fitting.

        The arguments and the result have shape (series, ages). No law of ageing is assumed.
        """
        by_age, by_series = self.into_blocks @ failures, failures.sum(axis=1, keepdims=True)
        level = np.ones_like(by_series)
        for _ in range(_SWEEPS):
            ageing = ratio(by_age, self.into_blocks @ (exposure * level))[self.block]
            level = ratio(by_series, np.einsum("sa,sa->s", exposure, ageing)[:, None])
        return level * ageing

    def without(self, months: NDArray) -> "Fleet":
        """Leaves out these months of repair, of shape (series, months)."""
        if not months.any():
            return self
        kept = self.failures.where(~months[self.failures.series, self.failures.month])
        return replace(self, counted=self.counted & ~months, failures=kept)

    def series_of(self, blocks: NDArray) -> NDArray:
        return np.flatnonzero(np.isin(self.block, blocks))

    def only(self, blocks: NDArray) -> "Fleet":
        """These blocks, given in rising order, numbered from 0."""
        if blocks.size == self.block_count:
            return self
        series = self.series_of(blocks)
        markets, market = np.unique(self.market[series], return_inverse=True)
        number = np.full(self.block.size, -1)
        number[series] = np.arange(series.size)
        failures = self.failures.where((number >= 0)[self.failures.series])
        production = self.production and Production(
            self.production.lag_share[markets],
            self.production.dated_share[markets],
            self.production.library_sales[series],
            self.production.library_months[series],
        )
        return Fleet(
            self.exposure[markets],
            self.project[markets],
            self.country[markets],
            np.searchsorted(blocks, self.block[series]),
            market,
            self.counted[series],
            replace(failures, series=number[failures.series]),
            production,
            self.unanalysed and self.unanalysed.only(blocks),
            None if self.known_share is None else self.known_share[markets],
            None if self.purity is None else self.purity[blocks],
        )

    def earlier(self, months_back: int) -> "Fleet":
        """As a refresh saw it so many months ago. At least one month of repair stays."""
        end = max(self.counted.shape[1] - months_back, 1)
        production = self.production and Production(
            *(getattr(self.production, each.name)[..., :end] for each in fields(Production))
        )
        exposure, each = self.exposure[..., :end], self.failures
        if self.known_share is not None:
            exposure = exposure * self.known_share[:, months_back, None, :end]
        return replace(
            self,
            exposure=exposure,
            counted=self.counted[:, :end],
            failures=each.where((each.month if each.known is None else each.known) < end),
            production=production,
            unanalysed=self.unanalysed and self.unanalysed.earlier(months_back),
            known_share=None,
        )


def band_starts(ages: int) -> NDArray:
    """The first age of each band of ages."""
    return _BAND_STARTS[ages > _BAND_STARTS]


def replayed(
    fleet: Fleet, test: Callable[[Fleet], tuple[NDArray, NDArray]], today: tuple[NDArray, NDArray]
) -> Callable[[int, NDArray], tuple[NDArray, NDArray]]:
    """The evidence that `verdicts.settle` asks for. `today` is the test's result on `fleet`."""
    held = np.arange(fleet.block_count)

    def evidence(months_back: int, blocks: NDArray) -> tuple[NDArray, NDArray]:
        nonlocal fleet, held
        if not months_back:
            return today[0][blocks], today[1][blocks]
        # Each call asks about some of the blocks of the one before.
        fleet, held = fleet.only(np.searchsorted(held, blocks)), blocks
        return test(fleet.earlier(months_back))

    return evidence


def weighted_sums(
    sheets: NDArray, sheet: NDArray, weights: NDArray, starts: NDArray | None = None
) -> NDArray:
    """`weights[s] @ sheets[sheet[s]]` for each series s, summed in a fixed order.

    The shapes are (sheets, rows, columns), (series,) and (series, rows), and the result's is
    (series, columns). With `starts`, the first row of each band, it is (series, bands, columns).
    """
    count, rows = weights.shape
    firsts = np.arange(count)[:, None] * rows + (0 if starts is None else starts)
    places = sheet.astype(np.int32)[:, None] * rows + np.arange(rows, dtype=np.int32)
    matrix = csr_array(
        (weights.ravel().astype(float), places.ravel(), np.append(firsts, weights.size)),
        (firsts.size, len(sheets) * rows),
    )
    result = matrix @ sheets.reshape(-1, sheets.shape[2])
    return result if starts is None else result.reshape(count, starts.size, -1)


def by_month_of_sale(sheets: NDArray) -> NDArray:
    """Turns (sheets, ages, months of repair) into (sheets, ages, months of sale)."""
    _, ages, months = sheets.shape
    shifted = np.zeros(sheets.shape)
    for age in range(min(ages, months)):
        shifted[:, age, : months - age] = sheets[:, age, age:]
    return shifted


def running_sums(values: NDArray) -> NDArray:
    """Along the last axis and from 0, so that `sums[..., stop] - sums[..., start]` is a window."""
    result = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    np.cumsum(values, axis=-1, out=result[..., 1:])
    return result


def deviance(inside: NDArray, total: NDArray, share: NDArray) -> NDArray:
    """Twice the log likelihood ratio of `inside` failures out of `total`, against this share."""

    def term(found: NDArray, expected: NDArray) -> NDArray:
        return found * np.log(np.maximum(found, 1e-300) / np.maximum(expected, 1e-9))

    both = term(inside, total * share) + term(total - inside, total * (1 - share))
    return np.maximum(2 * both, 0)
