"""Looks for a group of very heavy users, such as taxis, that the lognormal law of usage misses.

They reach the limit within months, so they show only in the odometers of young claims. Yet they may
have half the failures of a part that wears by distance. Two laws are fitted to each product's log
usage `y`, given the ages of its claims and cut off at the limit:

    one group:   phi(y; mu, sigma)
    two groups:  phi(y; mu, sigma) + odds * phi(y; mu + shift, sigma)

A `driven` cause, which depends on use, has either density times `exp(exponent * y)`. Its share of
the claims is a smooth function of age. Claims that were not analysed are a mix of both kinds of
cause, and there are enough of them to give the test most of its power.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc, ndtr

from retex.numerics.ascent import climb
from retex.warranty.mileage.readings import Readings, Tallies
from retex.warranty.mileage.study import Study

_STEP = 1 / 16
# The upper edges of the bins of log usage, from the market's usual one. The first bin is open
# below, so that the light users, who are seldom lognormal, do not shape the fit.
_EDGES = np.arange(-14, 41) * _STEP
_LOG_AGES = np.log(2) / 2 * np.arange(-4, 6)  # of the bands of age, in years
_OTHER, _DRIVEN, _UNANALYSED = range(3)
_LEAST_EXPONENT = 0.7
_FEWEST_READINGS = 100
# The share of odometers taken to have one digit too many, under both laws.
_SLIPPED = 0.01
# Each parameter's prior mean and deviation, and its limits.
_PARAMETERS = np.array(
    [
        (np.log(0.55), 1.0, -2.0, 0.5),  # log(sigma)
        (0.0, 1.0, -2.0, 2.0),  # mu
        (2.0, 1.5, 0.0, 6.0),  # exponent
        (-1.0, 5.0, -20.0, 20.0),  # the log odds of a driven cause at one year,
        (1.0, 2.0, -8.0, 8.0),  # their slope in log age,
        (0.0, 0.3, -2.0, 2.0),  # their bend,
        (0.0, 0.3, -2.0, 2.0),  # and their excess among the claims that were not analysed
        (-4.0, 5.0, -12.0, -0.5),  # log(odds) of a heavy user
        (1.3, 0.3, 0.8, 2.0),  # shift
    ]
).T
_ONE_GROUP = 7


@dataclass(frozen=True)
class HeavyUsers:
    """Each array has shape (products,), or else (2, products), for one group and for two."""

    p_value: NDArray  # NaN where there is no test
    odds: NDArray
    shift: NDArray
    sigma: NDArray
    mu: NDArray
    exponent: NDArray

    def hidden(self, study: Study) -> NDArray:
        """How far too low each block's law is, if its product has these two groups."""
        fleet, (mean, sigma) = study.fleet, study.law
        product, part = fleet.product[fleet.block], _drivenness(study)[1]
        tilts = part[fleet.block] * (self.exponent * self.sigma**2)[:, product]
        means = self.mu[:, product] + tilts
        mean = mean + means[1] - means[0]
        sigma = sigma * (self.sigma[1] / self.sigma[0])[product]
        light, heavy = (
            fleet.exposure().shares(study.log_limit, mean + shift, sigma)
            for shift in (0, self.shift[product])
        )
        exponent = part * self.exponent[1, fleet.product]
        odds = self.odds[fleet.product] * np.exp(exponent * self.shift[fleet.product])
        odds = odds[fleet.exposure().block]
        shortfall = study.whole_share * (1 + odds) / (light + odds * heavy)
        return 1 - 1 / fleet.exposure().over_life(shortfall, study.grown).clip(1)


def find_heavy_users(
    study: Study, unanalysed: Tallies, months_back: int = 0, products: NDArray | None = None
) -> HeavyUsers:
    """Tests the `products` that have a limit, by default all, without their last `months_back`
    months."""
    analysed = study.readings[study.readings.months_back >= months_back]
    unanalysed = unanalysed[unanalysed.readings.months_back >= months_back]
    counts, cuts = _binned(study, analysed, unanalysed)
    limited = (
        np.bincount(study.fleet.markets.product, np.isfinite(study.fleet.markets.limit_km)) > 0
    )
    tested = np.flatnonzero(limited & (counts.sum((1, 2, 3)) >= _FEWEST_READINGS))
    if products is not None:
        tested = np.intersect1d(tested, products)
    fitted = np.tile(_PARAMETERS[0], (2, limited.size, 1))
    p_value = np.full(limited.size, np.nan)
    if tested.size:
        one, before = _fit(counts[tested], cuts[tested], fitted[0, tested, :_ONE_GROUP])
        start = np.hstack([one, fitted[1, tested, _ONE_GROUP:]])
        fitted[1, tested], after = _fit(counts[tested], cuts[tested], start)
        fitted[0, tested, :_ONE_GROUP] = one
        p_value[tested] = chdtrc(1, np.maximum(2 * (after - before), 0))
    log_sigma, mu, exponent, *_, log_odds, shift = fitted.round(6).transpose(2, 0, 1)
    odds = np.exp(log_odds[1]) * np.isfinite(p_value)
    return HeavyUsers(p_value, odds, shift[1], np.exp(log_sigma), mu, exponent)


def heavy_markets(study: Study, today: Study) -> tuple[NDArray, NDArray]:
    """The p-value that each block does not depend on use, and how far too low its law is because
    its most driven markets, where it fails most, are the first to reach the limit."""
    fleet, cells, usage, (mean, sigma) = (
        study.fleet,
        study.fleet.exposure(),
        study.usage(),
        study.law,
    )
    exponent = np.nan_to_num(usage["exponent"]).clip(0, today.beta)
    away = np.nan_to_num(mean - fleet.mean(mean)[fleet.block])
    hazard = np.exp(exponent[fleet.block] * away)
    seen = cells.seen_hazard(cells.score(today.log_limit, mean, sigma), hazard)
    hidden = cells.over_life(1 - seen, today.grown).clip(0)
    return ndtr(-usage["exponent"] / usage["exponent_error"]), hidden


def _drivenness(study: Study) -> tuple[NDArray, NDArray]:
    """Whether each cause is driven, and each block's exponent over that of the driven ones."""
    fleet, terms = study.fleet, study.fit.cause[0]
    product = np.concatenate([fleet.product, *2 * [np.arange(fleet.products)]])
    readings = study.fit.of_causes(study.fit.counts)
    driven = terms - terms[fleet.product.size + product] >= _LEAST_EXPONENT
    low, high = (
        np.bincount(product, terms * weights) / np.maximum(np.bincount(product, weights), 1)
        for weights in (readings * ~driven, readings * driven)
    )
    some = np.bincount(product, readings * driven) > 0
    part = (terms - low[product]) / np.maximum(high - low, _LEAST_EXPONENT)[product]
    return driven, (part * some[product]).clip(0, 1.5)[: fleet.product.size]


def _binned(study: Study, analysed: Readings, unanalysed: Tallies) -> tuple[NDArray, NDArray]:
    """The claims by product, kind and band of age; then by their own bin, and by the last bin that
    they could have been in. Readings past that one are left out."""
    fleet, fit = study.fleet, study.fit
    product = fleet.markets.product
    usual = fit.mean(np.arange(product.size), fleet.product.size + product)
    shape = fleet.products, 3, _LOG_AGES.size, _EDGES.size
    counts = np.zeros((2, np.prod(shape)))
    kinds = np.where(_drivenness(study)[0][analysed.cause], _DRIVEN, _OTHER)
    for readings, kind, weight in (
        (analysed, kinds, 1),
        (unanalysed.readings, _UNANALYSED, unanalysed.claims),
    ):
        market, log_age = readings.market, np.log(readings.age_months / 12)
        origin = usual[market] + _EDGES[0]
        own = np.ceil((readings.log_usage - origin) / _STEP).clip(0)
        last = np.floor((np.log(fit.cut_km[market]) - log_age - origin) / _STEP)
        last = last.clip(max=_EDGES.size - 1)
        band = np.searchsorted((_LOG_AGES[1:] + _LOG_AGES[:-1]) / 2, log_age)
        first = ((product[market] * 3 + kind) * _LOG_AGES.size + band) * _EDGES.size
        kept = own <= last
        for total, bins in zip(counts, (own, last), strict=True):
            place = (first + bins)[kept].astype(np.int64)
            total += np.bincount(place, (weight * kept)[kept], total.size)
    return counts[0].reshape(shape), counts[1].reshape(shape)


def _fit(counts: NDArray, cuts: NDArray, start: NDArray) -> tuple[NDArray, NDArray]:
    """The posterior mode, and the log-posterior there. The Hessian is Fisher's information."""
    size, nudge = start.shape[1], 1e-6
    centre, deviation, low, high = _PARAMETERS[:, :size]
    signed = np.stack([counts, -cuts], axis=1).reshape(len(counts), -1)

    def posterior(points: NDArray, which: NDArray) -> tuple[NDArray, NDArray, NDArray]:
        logs = _log_masses(points[:, None] + nudge * np.eye(size + 1, size, -1))
        slopes, away = (logs[:, 1:] - logs[:, :1]) / nudge, (points - centre) / deviation
        weighted = slopes * signed[which, None]
        return (
            (logs[:, 0] * signed[which]).sum(1) - (away**2).sum(1) / 2,
            weighted.sum(2) - away / deviation,
            -weighted @ slopes.transpose(0, 2, 1) - np.diag(deviation**-2),
        )

    mode, (value, _, _) = climb(posterior, start, (low, high), 0.02, 30)
    return mode, value


def _log_masses(points: NDArray) -> NDArray:
    """The log mass of each bin, then that of all the bins up to it, with the last axis flattened
    from (2, kinds, bands, bins). The last axis of `points` holds the parameters."""
    log_sigma, mu, exponent, level, slope, bend, excess, *heavy = np.moveaxis(points, -1, 0)[
        ..., None, None
    ]
    sigma = np.exp(log_sigma)

    def masses(exponent: NDArray | float) -> NDArray:
        def below(mean: NDArray) -> NDArray:
            slipped = ndtr((_EDGES - mean - np.log(10)) / sigma)
            return ndtr((_EDGES - mean) / sigma) + _SLIPPED * slipped

        mean = mu + exponent * sigma**2
        total = below(mean)
        if heavy:
            log_odds, shift = heavy
            total += np.exp(log_odds + exponent * shift) * below(mean + shift)
        return np.diff(total, prepend=0) + 1e-7

    odds = np.exp(level + slope * _LOG_AGES[:, None] + bend * _LOG_AGES[:, None] ** 2)
    driven = odds * masses(exponent)
    other = np.broadcast_to(masses(0.0), driven.shape)
    mixed = other + np.exp(excess) * driven
    analysed = (other + driven).cumsum(-1)
    parts = np.stack([other, driven, mixed, analysed, analysed, mixed.cumsum(-1)], axis=-3)
    return np.log(parts).reshape(*points.shape[:-1], -1)
