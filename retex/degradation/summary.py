"""From draws of a life to its mean, quantiles, reliability and density."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, special

from retex.degradation.readings import Array

# A curve's points are evenly spaced in normal score, from 0.1% to 99.9% of the lives.
SCORES = np.linspace(-3.09, 3.09, 99)
SHARES = special.ndtr(SCORES)
# With a smaller share of draws still short of the threshold, there is no life to describe.
_LEAST_ALIVE = 0.02
# A mean is left out when the last thousandth of the lives starts beyond this many medians.
_LONGEST_TAIL = 100


@dataclass(frozen=True)
class Lives:
    """The remaining lives of some units. Arrays have shape (units,) unless noted.

    A figure that does not exist is NaN.
    """

    mean: Array
    median: Array
    lower: Array
    upper: Array
    never: Array  # the probability that the threshold is never reached
    spent: Array  # whether almost every draw is already past the threshold
    time: Array  # (units, points), as are the next two
    reliability: Array
    density: Array


def levels(confidence: float) -> Array:
    return np.array([0.5, (1 - confidence) / 2, (1 + confidence) / 2])


def summarise(draws: Array, confidence: float) -> Lives:
    """Summarises lives of shape (units, draws), given that the threshold has not been reached
    yet.

    Draws that are not positive are therefore left out. With `t(z)` the quantile of the finite
    lives at the normal score `z`, and `reach` the share of lives that are finite:

        reliability = 1 - reach * normal cdf(z)
        density = reach * normal pdf(z) / (dt / dz)
    """
    ordered = np.sort(np.where(draws > 0, draws, np.nan), axis=1)
    alive, finite = (~np.isnan(ordered)).sum(1), np.isfinite(ordered).sum(1)
    spent = alive < _LEAST_ALIVE * draws.shape[1]
    ordered[spent] = np.nan
    with np.errstate(all="ignore"):
        median, lower, upper = _quantiles(ordered, alive, levels(confidence)).T
        # A rate that may be close to 0 makes the exact mean infinite, so the tail is capped.
        cap = _quantiles(ordered, alive, np.array([0.999]))
        mean = np.nansum(np.minimum(ordered, cap), axis=1) / alive
        mean[~(cap[:, 0] <= _LONGEST_TAIL * median)] = np.nan
        reach = (finite / alive)[:, None]
        time = _quantiles(ordered, finite, SHARES)
        stretch = np.gradient(np.log(time), SCORES, axis=1)
        stretch = ndimage.gaussian_filter1d(stretch, 3, axis=1, mode="nearest")
        density = reach * np.exp(-(SCORES**2) / 2) / np.sqrt(2 * np.pi) / (stretch * time)
    time[finite < 20] = np.nan
    start = np.where(np.isnan(time[:, :1]) & spent[:, None], np.nan, 0.0)
    # A unit close to its threshold may cross it at once, so its density does not start from 0.
    at_once = np.where(time[:, :1] < 0.05 * median[:, None], density[:, :1], 0.0)
    # A point just before the first, so that the density is not drawn as a ramp from time 0.
    foot = time[:, :1] * np.exp(-0.3 * stretch[:, :1])
    return Lives(
        *(mean, median, lower, upper, 1 - reach[:, 0], spent),
        time=np.hstack([start, foot, time]),
        reliability=np.hstack([start + 1, start + 1, 1 - reach * SHARES]),
        density=np.hstack([at_once, at_once, density]),
    )


def _quantiles(ordered: Array, counts: Array, shares: Array) -> Array:
    """The quantiles, of shape (units, shares), of the first `counts` values of each sorted row."""
    last = np.maximum(counts - 1, 0)[:, None]
    place = (counts[:, None] * shares - 0.5).clip(0, last)
    index = place.astype(int)
    below = np.take_along_axis(ordered, index, axis=1)
    above = np.take_along_axis(ordered, np.minimum(index + 1, last), axis=1)
    found = below + (above - below) * (place - index)
    return np.where(np.isfinite(found), found, np.nan)
