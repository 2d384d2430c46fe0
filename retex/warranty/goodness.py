"""The Kolmogorov-Smirnov test of each block's law, with a p-value from a parametric bootstrap.

The distance is the largest gap, over months in service, between the cumulative shares of the
failures counted and of those that the law expects on the same exposure. A replicate deals the
block's failures among its cells by the law, and the law is fitted to it afresh.
"""

import hashlib
from collections.abc import Callable
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtr, bdtrc

from retex.warranty import mixture
from retex.warranty.cells import Cells
from retex.warranty.grid import LARGEST_BETA, SMALLEST_BETA
from retex.warranty.growth import growth
from retex.warranty.mixture import Samples
from retex.warranty.populations import Mixtures

_STEP = 0.04
_LOG_BETA = np.arange(np.log(SMALLEST_BETA) - _STEP, np.log(LARGEST_BETA) + 2 * _STEP, _STEP)
_REACH = 25  # a replicate's shape is sought within a factor e of the block's
_AROUND = np.array([[-1], [0], [1]])
_LOOKS = (30, 100, 250)
# A block stops at a look when a p-value on the level would give its count this rarely.
_DOUBT = 0.005
_MIXTURE_STEPS = 6

# From rows of counts, the cumulative shares that the law fitted to each row expects.
_Refit = Callable[[NDArray], NDArray]


def fit_p_values(
    cells: Cells,
    beta: NDArray,
    mixtures: list[Mixtures],
    tested: NDArray,
    *,
    level: float,
    replicates: int,
) -> NDArray:
    """Each tested block's p-value: of its mixture if it has one, else of its Weibull.

    NaN where two ages or fewer were observed, since any Weibull fits those exactly.
    """
    if not 0 < level < 1 or (replicates + 1) * level < 1:
        raise ValueError("fit_test_level must be below 1, and 1 / (replicates + 1) or more")
    growths = growth(cells.mis, cells.kind, np.exp(_LOG_BETA)[:, None])
    log_growths = np.log(growths)
    mixed = {
        block: (chosen.laws[[place]], chosen.samples[np.array([place])])
        for chosen in mixtures
        for place, block in enumerate(chosen.blocks)
    }
    p_values, names = np.full(len(beta), np.nan), cells.keys.rows()
    # Each block draws from a stream of its own, so that no other block can change its verdict.
    for block in np.flatnonzero(tested):
        used = np.flatnonzero(cells.exposure[block])
        counts, mis = cells.failures[block, used].round(), cells.mis[used]
        month_ends = np.flatnonzero(np.append(mis[1:] > mis[:-1], True))
        if month_ends.size <= 2 or not counts.any():
            continue
        if block in mixed:
            refit = partial(_refit_mixture, *mixed[block], used)
        else:
            node = int((np.log(beta[block]) - _LOG_BETA[0]) / _STEP)
            near = slice(max(node - _REACH, 0), node + _REACH + 1)
            expected = (growths[near, used] * cells.exposure[block, used]).cumsum(axis=1)
            total = expected[:, -1:]
            refit = partial(
                _refit_weibull, log_growths[near, used] - np.log(total), expected / total
            )
        seed = hashlib.sha256(repr(names[block]).encode()).digest()
        random = np.random.default_rng(int.from_bytes(seed[:8], "little"))
        p_values[block] = _bootstrap(counts, month_ends, refit, random, level, replicates)
    return p_values


def _bootstrap(
    counts: NDArray,
    month_ends: NDArray,
    refit: _Refit,
    random: np.random.Generator,
    level: float,
    replicates: int,
) -> float:
    total = int(counts.sum())

    def distances(rows: NDArray, expected: NDArray) -> NDArray:
        return np.abs(rows.cumsum(axis=1) / total - expected)[:, month_ends].max(axis=1)

    expected = refit(counts[None])
    observed = distances(counts[None], expected)[0] - 1e-12
    shares = np.maximum(np.diff(expected[0], prepend=0), 0)
    drawn = as_far = 0
    for look in (*(look for look in _LOOKS if look < replicates), replicates):
        rows = random.multinomial(total, shares / shares.sum(), look - drawn).astype(float)
        drawn, as_far = look, as_far + int((distances(rows, refit(rows)) >= observed).sum())
        if _is_clear(as_far, drawn, level):
            break
    return (as_far + 1) / (drawn + 1)


@cache
def _is_clear(as_far: int, drawn: int, level: float) -> bool:
    return bool(min(bdtr(as_far, drawn, level), bdtrc(as_far - 1, drawn, level)) < _DOUBT)


def _refit_weibull(log_shares: NDArray, cumulative: NDArray, counts: NDArray) -> NDArray:
    """Both tables are shapes by cells. Parabolas give the best shape, and the shares there."""
    loglik = counts @ log_shares.T
    nodes = np.minimum(np.maximum(loglik.argmax(axis=1), 1), len(cumulative) - 2) + _AROUND
    before, best, after = loglik[np.arange(len(counts)), nodes]
    shift = (after - before) / np.maximum(2 * (2 * best - before - after), 1e-12)
    shift = np.minimum(np.maximum(shift, -1), 1)
    weights = np.array([shift * (shift - 1) / 2, 1 - shift**2, shift * (shift + 1) / 2])
    return np.einsum("nr,nrc->rc", weights, cumulative[nodes])


def _refit_mixture(law: NDArray, sample: Samples, used: NDArray, counts: NDArray) -> NDArray:
    copies = np.zeros(len(counts), dtype=int)
    samples = sample[copies]
    samples.failures[:] = 0
    samples.failures[:, used] = counts
    laws = mixture.maximise(law[copies], samples, _MIXTURE_STEPS)
    expected = (mixture.growths(laws, samples)[0].T * samples.exposure)[:, used].cumsum(axis=1)
    return expected / expected[:, -1:]
