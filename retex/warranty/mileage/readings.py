"""The odometers of analysed claims, and the markets that they come from."""

from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import NDArray

# What is assumed where nothing else is known.
TYPICAL_KM_PER_YEAR, TYPICAL_LOG_SD = 15_000.0, 0.55

# Younger than this, a month in service says too little of the true age.
_YOUNGEST_MONTHS = 2.5
_FEWEST_KM = 100
_PLACEHOLDERS = (9_999, 99_999, 999_999, 9_999_999, 12_345, 123_456)
_PLAUSIBLE_KM_PER_YEAR = 1_000, 400_000
# Readings are kept within these numbers of standard deviations from their market's median. Parts
# that wear by distance fail among heavy users, so there is more room above.
_BELOW, _ABOVE = 4, 5
# Vehicles differ more than this, unless their odometers were worked out from their ages.
_LEAST_SPREAD = 0.08
_STEPS, _LOG_RANGE = 64, 16


@dataclass(frozen=True)
class Markets:
    """Each array has shape (markets,). Names are numbers from 0."""

    product: NDArray
    customer: NDArray
    terms: NDArray  # the customer and country
    units: NDArray
    claims: NDArray
    limit_km: NDArray  # infinite where none is delivered
    log_usage: NDArray  # the log of the delivered km_per_year, or NaN
    log_sd: NDArray  # as delivered, or NaN


@dataclass(frozen=True)
class Readings:
    """Each array has shape (claims,). A cause is a block, or another finding within a product."""

    market: NDArray
    cause: NDArray
    age_months: NDArray  # the middle of the month in service
    months_back: NDArray  # from the part's return to the as-of month
    km: NDArray
    log_usage: NDArray

    @classmethod
    def of(
        cls, market: NDArray, cause: NDArray, age_months: NDArray, months_back: NDArray, km: NDArray
    ) -> "Readings":
        with np.errstate(divide="ignore", invalid="ignore"):
            log_usage = on_grid(np.log(km * 12 / age_months))
        return cls(market, cause, on_grid(age_months), months_back, km, log_usage)

    def __getitem__(self, rows: NDArray) -> "Readings":
        return replace(self, **{f.name: getattr(self, f.name)[rows] for f in fields(self)})


@dataclass(frozen=True)
class Tallies:
    """The odometers of claims that were not analysed. Each reading stands for some `claims`."""

    readings: Readings
    claims: NDArray

    def __getitem__(self, rows: NDArray) -> "Tallies":
        return Tallies(self.readings[rows], self.claims[rows])

    def usable(self, absurd: NDArray) -> "Tallies":
        """Without the youngest claims, and the markets whose odometers are `absurd`."""
        return self[(self.readings.age_months >= _YOUNGEST_MONTHS) & ~absurd[self.readings.market]]


def on_grid(values: NDArray) -> NDArray:
    """Rounds to multiples of 2**-10, whose sums and sums of products are the same in any order."""
    return np.round(values * 1024) / 1024


def middle_age(mis: NDArray, kind: NDArray) -> NDArray:
    """The mean true age in a cell. `kind` is as in `weibull/growth.py`."""
    return np.maximum(mis + np.array([0, -1 / 3, 1 / 2])[kind], 1 / 3)


def number(keys: NDArray) -> tuple[NDArray, NDArray]:
    """The distinct values of whole keys, and the place of each key among them."""
    if keys.max(initial=0) > 8 * keys.size + 10_000:
        return np.unique(keys, return_inverse=True)
    occurs = np.bincount(keys) > 0
    return np.flatnonzero(occurs), (np.cumsum(occurs) - 1)[keys]


def usable(readings: Readings, markets: Markets) -> tuple[Readings, NDArray, NDArray]:
    """The readings that can be believed; then, of shape (markets,), the standard deviation of
    their log usage, and whether all of a market's readings are absurd."""
    filled = (readings.km >= _FEWEST_KM) & ~np.isin(readings.km, _PLACEHOLDERS)
    old_enough = readings.age_months >= _YOUNGEST_MONTHS
    count, products = markets.product.size, markets.product.max(initial=0) + 1
    delivered = np.bincount(readings.market[old_enough & (readings.km > 1)], minlength=count)
    readings = readings[old_enough & filled & (readings.log_usage < _LOG_RANGE)]
    market, log_usage = readings.market, readings.log_usage

    claims = np.bincount(market, minlength=count)
    (own,) = _quantiles(log_usage, market, count, [0.5])
    low, high = np.log(_PLAUSIBLE_KM_PER_YEAR)
    smallest, largest = _quantiles(np.log(readings.km), market, count, [0.25, 0.75])
    constant = (claims >= 10) & (smallest == largest)
    absurd = (own < low) | (own > high) | constant | (claims < delivered / 2)

    product = np.where(absurd, products, markets.product)[market]
    (shared,) = _quantiles(log_usage, product, products + 1, [0.5])
    residual = log_usage - np.where(claims >= 10, own, shared[markets.product])[market]
    first, third = _quantiles(residual + _LOG_RANGE / 2, product, products + 1, [0.25, 0.75])
    spread = ((third - first) / 1.349)[markets.product]
    few = np.bincount(product, minlength=products)[markets.product] < 50
    room = np.maximum(spread, np.where(few, TYPICAL_LOG_SD, 0.3))[market]
    absurd |= (spread < _LEAST_SPREAD) & (
        np.bincount(product, minlength=products)[markets.product] >= 10
    )
    kept = ~absurd[market] & (residual > -_BELOW * room) & (residual < _ABOVE * room)
    return readings[kept], spread, absurd & (delivered >= 10)


def _quantiles(values: NDArray, group: NDArray, count: int, levels: list[float]) -> list[NDArray]:
    """Each group's quantiles, to 1/64, of values between 0 and 16. They are 0 for an empty one."""
    width = _STEPS * _LOG_RANGE
    bins = np.clip(values * _STEPS, 0, width - 1).astype(np.int64)
    below = np.bincount(group * width + bins, minlength=count * width).reshape(count, width)
    below = below.cumsum(axis=1)
    return [((below < level * below[:, -1:]).sum(axis=1) + 0.5) / _STEPS for level in levels]
