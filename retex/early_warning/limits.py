"""The limits of Wu and Meeker's sequential test, which spends one budget over repeated looks."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft, special

# The transform's rounding errors are far below this, and any useful budget is far above it.
_ROUNDING = 1e-13


def alarm_limits(cumulative_means: ArrayLike, budget: float) -> NDArray[np.int64]:
    """The cumulative count that sounds the alarm at each look, against a known Poisson reference.

    `budget` is the chance of any false alarm. It is spent in proportion to the means.
    """
    means = np.asarray(cumulative_means, dtype=float)
    if means.ndim != 1 or not means.size or not np.isfinite(means).all():
        raise ValueError("cumulative_means must be a list of numbers, one per look")
    steps = np.diff(means, prepend=0)
    if (steps < 0).any() or means[-1] == 0:
        raise ValueError("cumulative_means must never fall, and must end above 0")
    if not 0 < budget < 1:
        raise ValueError("budget must be between 0 and 1")
    return _limits(
        lambda k, z: np.exp(steps[k] * (z - 1)), means[-1], budget * means[None] / means[-1]
    )[0]


def conditional_limits(totals: NDArray, shares: NDArray, allowed: NDArray) -> NDArray[np.int64]:
    """The same against a reference that is itself a count. Arrays have a row per test.

    Of the `totals` new claims of a look, the month's and its reference's together, the month's are
    binomial with its `shares` of the exposure, whatever the true rate. `allowed` is cumulative.
    """
    return _limits(
        lambda k, z: (1 + shares[:, k, None] * (z - 1)) ** totals[:, k, None],
        (totals * shares).sum(axis=1).max(),
        allowed,
    )


def may_reach_limit(
    observed: NDArray, totals: NDArray, shares: NDArray, allowed: NDArray
) -> NDArray:
    """A cheap and generous screen for the last look, so that few tests need their exact limits."""
    excess = observed - (totals * shares).sum(axis=-1)
    spread = np.sqrt((totals * shares * (1 - shares)).sum(axis=-1))
    return (excess > 0) & (excess + 0.5 >= (-special.ndtri(allowed) - 1) * spread)


def fisher_tail(found: NDArray, usual: NDArray, analysed: NDArray, all_usual: NDArray) -> NDArray:
    """The p-value of Fisher's exact test that `found / analysed` exceeds `usual / all_usual`."""

    def log_ways(size: NDArray, chosen: NDArray) -> NDArray:
        return -np.log(size + 1) - special.betaln(chosen + 1, size - chosen + 1)

    # One term for each table that is at least as extreme.
    terms = np.minimum(analysed - found, usual) + 1
    test = np.repeat(np.arange(terms.size), terms)
    moved = np.arange(test.size) - (terms.cumsum() - terms)[test]
    logs = log_ways(analysed[test], found[test] + moved) + log_ways(
        all_usual[test], usual[test] - moved
    )
    logs -= log_ways(analysed + all_usual, found + usual)[test]
    return np.bincount(test, np.exp(logs), terms.size)


def _limits(
    generating: Callable[[int, NDArray], NDArray], largest_mean: float, allowed: NDArray
) -> NDArray[np.int64]:
    """`generating(look, z)` is the probability generating function of that look's new counts."""
    size = fft.next_fast_len(int(largest_mean + 10 * np.sqrt(largest_mean) + 30), real=True)
    z = np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size)
    quiet = np.zeros((len(allowed), size))
    quiet[:, 0] = 1
    spent = np.zeros(len(allowed))
    limits = np.empty(allowed.shape, dtype=np.int64)
    for look in range(allowed.shape[1]):
        quiet = fft.irfft(fft.rfft(quiet) * generating(look, z), size)
        tail = quiet[:, ::-1].cumsum(axis=1)[:, ::-1]
        too_likely = tail > (allowed[:, look] - spent + _ROUNDING)[:, None]
        limits[:, look] = too_likely.sum(axis=1)
        spent += (quiet * ~too_likely).sum(axis=1)
        quiet *= too_likely
    return limits
