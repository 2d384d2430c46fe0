"""Puts the odometers, the limits and the life tables together, block by block."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from retex.warranty.mileage.fit import MARKET_LOG_SD, UsageFit, fit_usage
from retex.warranty.mileage.readings import TYPICAL_KM_PER_YEAR, TYPICAL_LOG_SD, Markets, Readings
from retex.warranty.mileage.shares import Exposure, paid_limits

# The errors of a log usage that no number of claims removes: of a delivered median, and of a
# difference between two causes.
_DELIVERED_ERROR, _LEAST_ERROR = 0.05, 0.02
# The information on the fleet's usage, in readings with no limit, below which it is unknown.
_FEWEST_NEUTRAL = 8


@dataclass(frozen=True)
class Fleet:
    """The markets, and the pairs of a block and a market in which it is sold.

    The causes are the blocks, then each product's claims with no trouble found, then each
    product's other claims. `exposure` is called only where a limit makes it necessary.
    """

    markets: Markets
    product: NDArray  # (blocks,)
    block: NDArray  # (pairs,)
    market: NDArray  # (pairs,)
    exposure: Callable[[], Exposure]

    @property
    def products(self) -> int:
        return int(self.markets.product.max(initial=0)) + 1

    def total(self, values: NDArray) -> NDArray:
        return np.bincount(self.block, values, self.product.size)

    def mean(self, values: NDArray) -> NDArray:
        """Each block's mean over its markets, by their units. NaN values are left out."""
        weights = np.maximum(self.markets.units, 1e-9)[self.market] * np.isfinite(values)
        total = self.total(weights)
        return self.total(weights * np.nan_to_num(values)) / np.where(total > 0, total, np.nan)


@dataclass(frozen=True)
class Study:
    """What the readings say if the markets' limits are `limit_km`."""

    fleet: Fleet
    readings: Readings
    limit_km: NDArray

    @cached_property
    def fit(self) -> UsageFit:
        causes = self.fleet.product.size + 2 * self.fleet.products
        return fit_usage(self.readings, self.fleet.markets, self.limit_km, causes)

    @cached_property
    def own_readings(self) -> NDArray:
        return self.fit.of_causes(self.fit.counts)[: self.fleet.product.size]

    @cached_property
    def fitted(self) -> NDArray:
        """Whether each block's product has enough readings."""
        return np.isfinite(self.fit.precision[0, self.fleet.product])

    @cached_property
    def law(self) -> tuple[NDArray, NDArray]:
        """The mean and sigma of the log usage on each pair's claims. With no readings they are the
        delivered ones, as for a block that ages by time, and the mean may be NaN."""
        fleet, market = self.fleet, self.fleet.market
        known, delivered = self.fitted[fleet.block], fleet.markets
        sigma = np.nan_to_num(delivered.log_sd, nan=TYPICAL_LOG_SD).clip(0.01)[market]
        return (
            np.where(known, self.fit.mean(market, fleet.block), delivered.log_usage[market]),
            np.where(known, self.fit.sigma(market), sigma),
        )

    @cached_property
    def log_limit(self) -> NDArray:
        fleet = self.fleet
        return paid_limits(self.readings, self.fit, self.limit_km, fleet.market, fleet.block)

    @cached_property
    def whole_share(self) -> NDArray:
        return self.fleet.exposure().shares(self.log_limit, *self.law)

    @cached_property
    def share(self) -> NDArray:
        """Each cell's share under the delivered limits alone."""
        delivered = self.fleet.markets.limit_km
        if np.array_equal(delivered, self.limit_km):
            return self.whole_share
        same = (delivered == self.limit_km)[self.fleet.market]
        log_limit = np.where(same, self.log_limit, np.log(delivered)[self.fleet.market])
        return self.fleet.exposure().shares(log_limit, *self.law)

    @cached_property
    def beta(self) -> NDArray:
        return self.fleet.exposure().shapes(self.whole_share)

    @cached_property
    def grown(self) -> NDArray:
        return self.fleet.exposure().growth(self.beta)

    def earlier(self, months_back: int, blocks: NDArray) -> "Study":
        """The study of these blocks' products, without their last `months_back` months."""
        fleet, readings = self.fleet, self.readings
        asked = np.isin(fleet.markets.product, fleet.product[blocks])[readings.market]
        return Study(fleet, readings[asked & (readings.months_back >= months_back)], self.limit_km)

    def missed(self, share: NDArray) -> NDArray:
        """The part of each block's failures, to its oldest age, that this `share` misses."""
        return self.fleet.exposure().over_life(1 - share, self.grown)

    def uncorrected(self, true_share: NDArray, share: NDArray) -> NDArray:
        """How far too low each block is left by `share`, if its cells have another in truth."""
        return np.maximum(1 - (1 - self.missed(true_share)) / (1 - self.missed(share)), 0)

    def worst_case(self) -> NDArray:
        """How far too low each block is if it ages by distance, in a typical fleet if its own is
        not known. The limit flattens the shape, so the shape and the share are found in turn."""
        fleet, cells, sigma, beta = self.fleet, self.fleet.exposure(), self.law[1], self.beta
        centre = np.nan_to_num(self.reference[0], nan=np.log(TYPICAL_KM_PER_YEAR))
        for _ in range(3):
            share = cells.shares(self.log_limit, centre + beta[fleet.block] * sigma**2, sigma)
            beta = cells.shapes(share)
        claimed, allowed = (
            cells.over_life(each, cells.growth(beta)) for each in (share, self.share)
        )
        return np.maximum(1 - np.divide(claimed, allowed, np.ones(beta.size), where=allowed > 0), 0)

    def errors(self) -> dict[str, NDArray]:
        """How one standard error of the usage moves each block's log cumulative hazard:

            level + slope * (log(age) - pivot)

        `own` is the error of the block's usage, and `shared` that of its product's sigma.
        """
        fleet, fit, cells, (mean, sigma) = self.fleet, self.fit, self.fleet.exposure(), self.law
        market, block = fleet.market, fleet.block
        delivered = (fleet.markets.limit_km == self.limit_km)[market]
        score = cells.score(np.where(delivered, np.log(fit.cut_km)[market], np.inf), mean, sigma)
        unread = np.bincount(self.readings.market, minlength=self.limit_km.size) < 5
        guessed = fleet.mean((unread & np.isnan(fleet.markets.log_usage))[market] * MARKET_LOG_SD)
        own = np.hypot(fit.cause_error()[block] * sigma**2, guessed[block])
        own = np.where(self.fitted[block], own, _DELIVERED_ERROR)

        expected = cells.exposure * self.share * self.grown * cells.in_library
        middle = cells.mean(cells.log_age, expected)
        centred = cells.log_age - middle[cells.block]
        variance = np.maximum(cells.mean(centred**2, expected), 1e-3)
        errors = {"pivot": middle + 1 / self.beta}
        for name, moves in (("own", (own, 0 * own)), ("shared", fit.shared_error(market, block))):
            move = cells.share_moves(score, sigma, *moves)
            errors[f"{name}_level"] = cells.mean(move, expected)
            errors[f"{name}_slope"] = cells.mean(move * centred, expected) / variance
        return errors

    @cached_property
    def reference(self) -> tuple[NDArray, NDArray, NDArray]:
        """The fleet's log median usage in each pair, or NaN; then, for each block, its standard
        error, and how far the claims with no trouble found clearly are from a delivered one."""
        fleet, fit, market, sigma = self.fleet, self.fit, self.fleet.market, self.law[1]
        cause = fleet.product.size + fleet.product[fleet.block]
        # Markets differ, so claims in the product's other markets count for a few at most.
        here = fleet.total(fit.information_at(market, cause) / sigma**2)
        anywhere = fleet.mean(fit.of_causes(fit.information)[cause] / sigma**2)
        readings = np.where(self.fitted, here + np.clip(anywhere - here, 0, 3), 0)
        error = np.where(readings >= _FEWEST_NEUTRAL, fleet.mean(sigma), np.nan)
        error /= np.sqrt(np.maximum(readings, 1))
        neutral = np.where(np.isnan(error[fleet.block]), np.nan, fit.mean(market, cause))

        delivered = fleet.markets.log_usage[market]
        gap = fleet.mean(neutral - delivered)
        gap = np.where(np.abs(gap) > np.maximum(3 * error, 0.1), gap, 0)
        covered = fleet.mean(np.isfinite(delivered) * 1.0) >= 0.5
        return (
            np.where(covered[fleet.block], delivered, neutral),
            np.where(covered, np.hypot(_DELIVERED_ERROR, gap), np.hypot(error, _LEAST_ERROR)),
            gap * covered,
        )

    def usage(self) -> dict[str, NDArray]:
        """Each block's fleet and its usage exponent, with their standard errors. NaN if unknown."""
        fleet, (mean, sigma), (centre, error, _) = self.fleet, self.law, self.reference
        delivered = fleet.markets.log_sd[fleet.market]
        measured = np.where(self.fitted[fleet.block], sigma, np.nan)
        variance = fleet.mean(np.where(np.isnan(delivered), measured, delivered) ** 2)
        median = fleet.mean(centre)
        between = fleet.mean((centre - median[fleet.block]) ** 2)
        scale = np.where(self.fitted & (self.own_readings >= 5) & (variance > 0), variance, np.nan)
        exponent = fleet.mean(mean - centre) / scale
        own = self.fit.cause_error()[: median.size] * fleet.mean(sigma**2)
        of_sigma = 2 * exponent * fleet.mean(self.fit.shared_error(fleet.market, fleet.block)[1])
        return {
            "km_per_year": np.exp(median),
            "usage_error": error,
            "usage_log_sd": np.sqrt(variance + between),
            "exponent": exponent,
            "exponent_error": np.hypot(np.hypot(own, error) / scale, of_sigma / 2),
        }

    def product_shares(self, place: NDArray) -> NDArray:
        """The share of all the blocks' failures together, at each `place` that groups cells."""
        cells = self.fleet.exposure()
        failures, expected = (
            np.bincount(cells.block, each, cells.blocks)
            for each in (cells.failures, cells.exposure * self.share * self.grown)
        )
        rate = (failures + 1e-3) / np.where(expected > 0, expected, np.inf)
        hazard = np.maximum(rate[cells.block] * self.grown * cells.exposure, 1e-300)
        return np.bincount(place, hazard * self.share) / np.bincount(place, hazard)
