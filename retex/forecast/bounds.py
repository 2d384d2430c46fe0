"""Prediction bounds on a sum of future claims, or on their cost.

Three errors add up. The first is that of the law, read from its posterior draws. The second
comes from the random factors on the rate and from the mean cost. These two are combined on the
log scale. The third is the counts' own noise, which is added on the square-root scale, where
Poisson noise does not depend on the mean.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from retex.forecast.layout import ratio
from retex.forecast.posterior import DRAWS
from retex.numerics.intervals import normal_score

# A mean of neighbouring order statistics is steadier than one quantile.
_TAIL = np.arange(DRAWS // 64, DRAWS // 10)
_TAIL_SCORE = -ndtri((_TAIL + 0.625) / (DRAWS + 0.25)).mean()


def log_deviations(expected: NDArray, draws: NDArray) -> NDArray:
    """The log-scale standard deviations below and above `expected`, of shape (2, rows, periods).

    `draws` has shape (rows, periods, DRAWS), and is sorted in place. Each deviation is that of
    the lognormal law with the median `expected` whose tail matches the draws' on that side.
    """
    draws.sort(axis=-1)
    tails = np.stack([draws[..., _TAIL], draws[..., -1 - _TAIL]])
    logs = np.log(np.maximum(tails, 1e-30)).mean(-1) - np.log(np.maximum(expected, 1e-30))
    return np.maximum(np.stack([-logs[0], logs[1]]), 0) / _TAIL_SCORE


def bounds(
    expected: NDArray,
    noise_variance: NDArray,
    confidence: float,
    deviations: NDArray | None = None,
    factor_variance: NDArray | None = None,
) -> NDArray:
    """The lower and upper bounds, of shape (2, rows, periods).

    `expected` and the variances have shape (rows, periods). With `m` the expected value, `z` the
    normal score of the confidence, and `lump = noise_variance / m`:

        s**2 = deviations**2 + log(1 + factor_variance / m**2)
        reach = z**2 lump / 4 + m (exp(±z s / 2) - 1)**2
        bound = (sqrt(m) ± sqrt(reach))**2 - lump (z**2 + 2) / 12

    Without `deviations`, `s` is 0. This gives the plug-in bounds, which take the mean as known.
    """
    score, side = normal_score(confidence), np.array([-1.0, 1.0])[:, None, None]
    size = np.maximum(expected, 0)
    lump = ratio(noise_variance, size)  # 1 for a count; about a claim's cost for a cost
    reach = score**2 * lump / 4
    if deviations is not None and factor_variance is not None:
        log_sd = np.sqrt(deviations**2 + np.log1p(ratio(factor_variance, size**2)))
        reach = reach + size * np.expm1(side * score * log_sd / 2) ** 2
    root = np.sqrt(size) + side * np.sqrt(reach)
    # The square root overstates a Poisson count's skewness: subtract the Cornish-Fisher term.
    limits = np.maximum(np.maximum(root, 0) ** 2 - lump * (score**2 + 2) / 12, 0)
    return np.stack([np.minimum(limits[0], expected), np.maximum(limits[1], expected)])


def whole(limits: NDArray, expected: NDArray) -> NDArray:
    """Bounds on a count, as the nearest whole numbers that still hold the expectation."""
    lower = np.minimum(np.round(limits[0]), np.floor(expected))
    return np.stack([lower, np.maximum(np.round(limits[1]), np.ceil(expected))])
