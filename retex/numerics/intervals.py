"""Confidence levels, and exact confidence bounds for counts. Array arguments broadcast."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaincinv, gammaincinv, ndtri

from retex.errors import InputError


def check_confidence(confidence: float) -> None:
    if not 0 < confidence < 1:
        raise InputError(
            f"The confidence is {confidence}", "Give a fraction between 0 and 1, such as 0.9."
        )


def normal_score(confidence: float) -> float:
    """The `z` for which a standard normal variable lies within `±z` with this probability.

    A likelihood-ratio bound lies where the log-likelihood is `z**2 / 2` below its maximum.
    """
    check_confidence(confidence)
    return float(ndtri((1 + confidence) / 2))


def poisson_upper(count: NDArray | float, level: float) -> NDArray:
    """The one-sided upper bound on the mean of a Poisson count: `chi2(level, 2 count + 2) / 2`."""
    check_confidence(level)
    return gammaincinv(count + 1, level)


def poisson_bounds(count: NDArray, confidence: float) -> tuple[NDArray, NDArray]:
    """Garwood's two-sided bounds on the mean of a Poisson count. With `a = (1 - confidence) / 2`:

        lower = chi2(a, 2 count) / 2, or 0 for a count of 0
        upper = chi2(1 - a, 2 count + 2) / 2

    where `chi2(p, n)` is the `p` quantile of the chi-square law with `n` degrees of freedom.
    """
    check_confidence(confidence)
    tail = (1 - confidence) / 2
    return np.where(count > 0, gammaincinv(count, tail), 0.0), poisson_upper(count, 1 - tail)


def binomial_bounds(hits: NDArray, trials: NDArray, confidence: float) -> tuple[NDArray, NDArray]:
    """Clopper and Pearson's two-sided bounds on a probability. With `a = (1 - confidence) / 2`:

        lower = Beta(a; hits, misses + 1), or 0 with no hit
        upper = Beta(1 - a; hits + 1, misses), or 1 with no miss

    where `Beta(p; m, n)` is the `p` quantile of the beta law, and `misses = trials - hits`.
    """
    check_confidence(confidence)
    tail, misses = (1 - confidence) / 2, trials - hits
    return (
        np.where(hits > 0, betaincinv(hits, misses + 1, tail), 0.0),
        np.where(misses > 0, betaincinv(hits + 1, misses, 1 - tail), 1.0),
    )


def weighted_sum_bounds(
    mean: NDArray, variance: NDArray, largest: NDArray, confidence: float
) -> tuple[NDArray, NDArray]:
    """Fay and Feuer's two-sided bounds on a weighted sum of Poisson counts.

    `mean` and `variance` are the sums of `count * weight` and `count * weight**2`. The bounds are
    quantiles of gamma laws with those moments. The upper one allows for one more event of the
    `largest` weight. With equal weights they are Garwood's.
    """
    check_confidence(confidence)
    tail = (1 - confidence) / 2
    lower = np.where(mean == 0, 0.0, gamma_quantile(mean, variance, tail))
    upper = gamma_quantile(mean + largest, variance + largest**2, 1 - tail)
    # The quantiles of a very skewed law may all lie below its mean.
    return lower, np.maximum(upper, mean)


def gamma_quantile(mean: NDArray, variance: NDArray, level: NDArray | float) -> NDArray:
    """The quantile of the gamma law with these moments. NaN unless both are above 0."""
    with np.errstate(invalid="ignore", divide="ignore"):
        quantile = gammaincinv(mean**2 / variance, level) * variance / mean
    return np.where(mean > 0, quantile, np.nan)
