"""The limits of Wu and Meeker's sequential test.

Each month of production is tested again every month, as its claims come in. One such test is a
"look". All the looks at one month share one budget: the allowed probability of a false alarm.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special

# The transform's rounding errors are far below this, and any useful budget is far above it.
_ROUNDING = 1e-13


def conditional_limits(totals: NDArray, shares: NDArray, allowed: NDArray) -> NDArray[np.int64]:
    """The cumulative count of claims that sounds the alarm at each look.

    All arrays have shape (tests, looks). `totals` counts the new claims of a look, for the month
    and its reference together, and `shares` is the month's share of their exposure. If both have
    the same claim rate, whatever it is,

        the month's new claims ~ Binomial(totals, shares)

    Each limit is the lowest that keeps the probability of any false alarm up to that look within
    `allowed`, which is cumulative.
    """
    largest_mean = (totals * shares).sum(axis=1).max()
    size = fft.next_fast_len(int(largest_mean + 10 * np.sqrt(largest_mean) + 30), real=True)
    z = np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size)
    # By test and cumulative count: the probability of that count with no alarm so far.
    quiet = np.zeros((len(allowed), size))
    quiet[:, 0] = 1
    spent = np.zeros(len(allowed))
    limits = np.empty(allowed.shape, dtype=np.int64)
    for look in range(allowed.shape[1]):
        # Multiplying by the binomial's generating function adds this look's claims to the count.
        generating = (1 + shares[:, look, None] * (z - 1)) ** totals[:, look, None]
        quiet = fft.irfft(fft.rfft(quiet) * generating, size)
        tail = quiet[:, ::-1].cumsum(axis=1)[:, ::-1]
        too_likely = tail > (allowed[:, look] - spent + _ROUNDING)[:, None]
        limits[:, look] = too_likely.sum(axis=1)
        spent += (quiet * ~too_likely).sum(axis=1)
        quiet *= too_likely
    return limits


def may_reach_limit(
    observed: NDArray, totals: NDArray, shares: NDArray, allowed: NDArray
) -> NDArray:
    """Whether a count is high enough for its exact limit to be worth computing.

    `totals` and `shares` have shape (..., looks). `observed`, `allowed` and the result have
    shape (...). The count must exceed its binomial mean, and by at least `z - 1` standard
    deviations less half a claim, where `z` is the normal score of the upper tail `allowed`.
    """
    excess = observed - (totals * shares).sum(axis=-1)
    spread = np.sqrt((totals * shares * (1 - shares)).sum(axis=-1))
    return (excess > 0) & (excess + 0.5 >= (-special.ndtri(allowed) - 1) * spread)


def score(count: NDArray, reference: NDArray, odds: NDArray, variance: NDArray | float) -> NDArray:
    """The normal score of a count that should be `odds` times that of its `reference`.

    With `r` the signed root of the binomial deviance, and `d` the log of the observed ratio, to
    which the scatter between months adds `variance`:

        1 / score^2 = 1 / r^2 + variance / d^2
    """
    due = (count + reference + 1e-9) / (1 + odds)
    half = special.xlogy(count, count / (due * odds)) + special.xlogy(reference, reference / due)
    squared = 2 * half.clip(0)
    log_ratio = np.log((count + 1e-9) / (odds * np.maximum(reference, 0.5)))
    return np.sign(count - odds * reference) * np.sqrt(
        squared / (1 + squared * variance / (log_ratio**2 + 1e-12))
    )


def least_count(sounds: Callable[[NDArray], NDArray], low: NDArray, high: NDArray) -> NDArray:
    """The least whole number from `low` that `sounds` the alarm, given that `high` does."""
    while (low < high).any():
        middle = (low + high) // 2
        enough = sounds(middle) | (low >= high)
        low, high = np.where(enough, low, middle + 1), np.where(enough, middle, high)
    return high


def fisher_tail(found: NDArray, usual: NDArray, analysed: NDArray, all_usual: NDArray) -> NDArray:
    """The p-value of Fisher's exact test that `found / analysed` exceeds `usual / all_usual`.

    All arrays have shape (tests,). With `C(n, k)` the binomial coefficient:

        p = sum over j >= 0 of C(analysed, found + j) C(all_usual, usual - j)
            / C(analysed + all_usual, found + usual)
    """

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
