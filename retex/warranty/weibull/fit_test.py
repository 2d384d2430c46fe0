"""The Kolmogorov-Smirnov test of each block's law, with a p-value from a parametric bootstrap.

The distance is the largest gap, over months in service, between the cumulative share of the
failures counted and that of the failures that the law expects on the same exposure. A replicate
draws as many failures from the law, over the same cells, and the law is fitted to it again.

    p = (1 + replicates whose distance is at least the block's) / (1 + replicates)

A block's replicates turn the same uniform numbers into ages every month, and one whose distance is
close to the block's counts in part. So the p-value moves only as the data do, and smoothly, and an
earlier month's can be found again.
"""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc, ndtr

from retex.warranty.mixtures import likelihood
from retex.warranty.mixtures.choice import Mixtures
from retex.warranty.mixtures.likelihood import Samples
from retex.warranty.weibull.cells import Cells
from retex.warranty.weibull.grid import LARGEST_BETA, SMALLEST_BETA
from retex.warranty.weibull.growth import growth

_STEP = 0.04
_LOG_BETA = np.arange(np.log(SMALLEST_BETA) - _STEP, np.log(LARGEST_BETA) + 2 * _STEP, _STEP)
_REACH = 25  # a replicate's shape is sought within a factor e of the block's
_AROUND = np.array([-1, 0, 1])[:, None, None]
_BLOCKS_AT_ONCE = 32
_LOOKS = (30, 100, 250)
# After each of those numbers of replicates, a block stops if its count of larger distances would
# be this unlikely were its true p-value equal to the level.
_DOUBT = 0.005
_MIXTURE_STEPS = 6
_DECIMALS = 6  # the last digits of a sum depend on the other blocks of its batch
_BLUR = 0.3  # of each distance, in standard deviations of them all
_MOST_DRAWN = 256
_PLACES = 4096  # the uniform numbers are whole, and below this

# Takes some blocks' positions in their batch, and counts of shape (blocks, replicates, cells).
# Returns, in the same shape, the cumulative shares expected by the law fitted to each replicate.
_Refit = Callable[[NDArray, NDArray], NDArray]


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
    used = cells.exposure > 0
    counts = cells.failures.round() * used
    tested = tested & (cells.exposed_months > 2) & counts.any(axis=1)
    p_values, names = np.full(len(beta), np.nan), cells.keys.rows()

    def test(blocks: NDArray, refit: _Refit) -> None:
        streams = [_stream(names[block]) for block in blocks]
        p_values[blocks] = _bootstrap(
            counts[blocks], used[blocks], cells.mis, refit, streams, level, replicates
        )

    for chosen in mixtures:
        for place in np.flatnonzero(tested[chosen.blocks])[:, None]:
            refit = partial(_refit_mixture, chosen.laws[place], chosen.samples[place])
            test(chosen.blocks[place], refit)
        tested[chosen.blocks] = False
    growths = growth(cells.mis, cells.kind, np.exp(_LOG_BETA)[:, None])
    single = np.flatnonzero(tested)
    for start in range(0, single.size, _BLOCKS_AT_ONCE):
        blocks = single[start : start + _BLOCKS_AT_ONCE]
        test(blocks, _weibull_refit(growths, cells.exposure[blocks], beta[blocks]))
    return p_values


def _stream(name: tuple[object, ...]) -> np.random.Generator:
    """Each block draws from a stream of its own, so that no other block can change its verdict."""
    seed = hashlib.sha256(repr(name).encode()).digest()
    return np.random.default_rng(int.from_bytes(seed[:8], "little"))


def _bootstrap(
    counts: NDArray,
    used: NDArray,
    mis: NDArray,
    refit: _Refit,
    streams: list[np.random.Generator],
    level: float,
    replicates: int,
) -> NDArray:
    """The p-values of a batch of blocks. `counts` and `used` have shape (blocks, cells).

    Replicates are drawn in rounds. A block stops early once its verdict at `level` is clear.
    """
    totals, going = counts.sum(axis=1).astype(np.int64), np.arange(len(counts))
    month_ends = np.flatnonzero(np.diff(mis, append=np.inf))
    up_to = (mis[:, None] <= mis[month_ends]).astype(float)

    def distances(rows: NDArray, expected: NDArray) -> NDArray:
        gaps = rows @ up_to
        gaps /= totals[going, None, None]
        gaps -= expected if month_ends.size == mis.size else expected[..., month_ends]
        return np.asarray(np.abs(gaps, out=gaps).max(axis=2))

    expected = refit(going, counts[:, None])
    observed = distances(counts[:, None], expected)
    shares = np.maximum(np.diff(expected[:, 0], prepend=0), 0) * used
    shares /= shares.sum(axis=1, keepdims=True)
    p_values, drawn = np.empty(going.size), np.empty((going.size, 0))
    for look in (*(look for look in _LOOKS if look < replicates), replicates):
        more = look - drawn.shape[1]
        rows = np.stack([_draw(streams[at], totals[at], shares[at], more) for at in going])
        drawn = np.hstack([drawn, distances(rows, refit(going, rows))])
        as_far = _as_far(drawn, observed[going])
        p_values[going] = ((as_far + 1) / (look + 1)).round(_DECIMALS)
        # The binomial chances of so many or more, and of so many or fewer.
        above = betainc(as_far + 1e-9, look - as_far + 1, level)
        below = betainc(look - as_far + 1e-9, as_far + 1, 1 - level)
        doubtful = np.minimum(above, below) >= _DOUBT
        going, drawn = going[doubtful], drawn[doubtful]
        if not going.size:
            break
    return p_values


def _as_far(drawn: NDArray, observed: NDArray) -> NDArray:
    """How many of each row's distances reach the observed one, once each is blurred by a normal
    law. They are first drawn towards their mean, so that the blur adds no variance."""
    mean, spread = drawn.mean(axis=1, keepdims=True), drawn.std(axis=1, keepdims=True)
    beyond = mean + (drawn - mean) * np.sqrt(1 - _BLUR**2) - observed + 1e-9
    return np.asarray(ndtr(beyond / np.maximum(_BLUR * spread, 1e-12)).sum(axis=1))


def _draw(stream: np.random.Generator, total: int, shares: NDArray, replicates: int) -> NDArray:
    """Multinomial counts, of shape (replicates, cells), that follow `total` and `shares` smoothly.

    Past `_MOST_DRAWN` failures, the counts' departures from their means are scaled up from that
    many. This keeps the total, the means and the covariances, and no count falls below 0.
    """
    drawn, cells = min(total, _MOST_DRAWN), np.arange(shares.size)
    widths = np.diff((shares.cumsum() * _PLACES).round().astype(np.int64), prepend=0)
    bits = stream.bit_generator.random_raw((replicates, _MOST_DRAWN // 4))
    uniform = bits.astype("<u8", copy=False).view("<u2")[:, :drawn] & (_PLACES - 1)
    places = cells.repeat(widths).take(uniform) + cells.size * np.arange(replicates)[:, None]
    counts = np.bincount(places.ravel(), minlength=replicates * cells.size)
    scale = np.sqrt(total / drawn)
    return np.asarray(scale * counts.reshape(replicates, -1) + (total - scale * drawn) * shares)


def _weibull_refit(growths: NDArray, exposure: NDArray, beta: NDArray) -> _Refit:
    """A fast refit of the Weibull shape, for many replicates at once.

    `growths` has shape (nodes, cells), `exposure` (blocks, cells) and `beta` (blocks,). Given
    the total, the log-likelihood is `sum(counts * log(share of each cell))`. A parabola through
    its three best nodes gives the best shape, and the shares are interpolated there.
    """
    node = ((np.log(beta) - _LOG_BETA[0]) / _STEP).astype(np.int64)[:, None]
    near = (node + np.arange(-_REACH, _REACH + 1)).clip(0, _LOG_BETA.size - 1)
    # Past an end of the grid `near` repeats itself. The best shape needs true neighbours.
    first = np.maximum(_REACH - node, 0) + 1
    last = np.minimum(_LOG_BETA.size - 1 - node, _REACH) + _REACH - 1
    cumulative = (growths[near] * exposure[:, None]).cumsum(axis=2)
    total = cumulative[..., -1:].copy()
    cumulative /= total
    log_shares = np.log(growths[near] / total).mT.copy()

    def refit(blocks: NDArray, counts: NDArray) -> NDArray:
        loglik = counts @ log_shares[blocks]
        peak = loglik.argmax(axis=2).clip(first[blocks], last[blocks])
        places = np.arange(0, loglik.size, near.shape[1]).reshape(peak.shape) + peak + _AROUND
        before, best, after = loglik.take(places)
        shift = (after - before) / np.maximum(2 * (2 * best - before - after), 1e-12)
        shift = shift.clip(-1, 1)
        weights = np.zeros(loglik.shape)
        weights.put(places, [shift * (shift - 1) / 2, 1 - shift**2, shift * (shift + 1) / 2])
        return np.asarray(weights @ cumulative[blocks])

    return refit


def _refit_mixture(law: NDArray, sample: Samples, _: NDArray, counts: NDArray) -> NDArray:
    """Refits a mixture to the replicates of one block, starting from the block's own law."""
    copies = np.zeros(counts.shape[1], dtype=int)
    samples = replace(sample[copies], failures=counts[0])
    laws = likelihood.maximise(law[copies], samples, _MIXTURE_STEPS)
    expected = (likelihood.growths(laws, samples)[0].T * samples.exposure).cumsum(axis=1)
    return (expected / expected[:, -1:])[None]
