"""The best mixture of each group, from a fixed set of starts."""

from dataclasses import dataclass

import numpy as np

from retex.life.mixtures.ages import Data
from retex.life.mixtures.likelihood import (
    NEVER,
    Height,
    limits,
    maximise,
    pack,
    populations,
    unpack,
)
from retex.numerics.roots import Floats, Indices
from retex.weibull import unreliability_from_log_hazard

# Percents of the failures, in order of age, at which one population gives way to the next.
CUTS: dict[int, list[tuple[int, ...]]] = {
    2: [(15,), (50,), (85,), (98,)],
    3: [(10, 50), (33, 67), (50, 90), (20, 98), (60, 98)],
}
# A population to add to a smaller model: its percent among the failures, shape and share of them.
ADDED = [(2, 1.5, 0.05), (20, 4.0, 0.15), (50, 8.0, 0.2), (75, 8.0, 0.2), (96, 12.0, 0.08)]
# A population that explains fewer failures than this counts as not seen to fail.
UNSEEN = 0.1
# Maxima closer than this in log-likelihood are taken as the same.
DISTINCT = 0.05
# A population this steep that explains so few failures is a spike on one or two ages, not a law.
SPIKE_SHAPE, SPIKE_FAILURES = 10.0, 2.5


@dataclass(frozen=True)
class Fits:
    """One model, fitted to some groups. Each array has a row per fit.

    `theta` and `attributed` are as in `likelihood.py`. `rival` is the log-likelihood of the
    second best local maximum, or minus infinity if none was found.
    """

    groups: Indices
    theta: Floats
    loglik: Floats
    attributed: Floats
    rival: Floats

    def take(self, which: Indices) -> "Fits":
        return Fits(*(values[which] for values in vars(self).values()))


def fit_defective(data: Data, groups: Indices, single: Floats) -> Fits:
    """Fits the model in which only a fraction of the units can fail.

        F(age) = fraction * (1 - exp(-(age / eta) ** beta))

    `single`, of shape (groups, 2), holds the log scale and log shape of each single Weibull law.
    """
    failed, quantiles = _failed_share(single), data.quantiles[groups]
    log_scale, log_shape = _segment(quantiles, 0, 100)
    never = np.full(groups.size, NEVER)
    starts = [
        np.column_stack([log_scale, never, log_shape, 0 * never, np.log(failed / (1 - failed))]),
        np.column_stack([single[:, 0], never, single[:, 1], 0 * never, 0 * never + 2]),
    ]
    return _best(data, groups, starts, defective=True)


def fit_one_more(data: Data, groups: Indices, single: Floats, smaller: Floats) -> Fits:
    """Mixtures with one population more than `smaller`."""
    failed, quantiles = _failed_share(single), data.quantiles[groups]
    starts = [_cut(quantiles, failed, cuts) for cuts in CUTS[populations(smaller) + 1]]
    log_scale, log_shape, log_fraction = unpack(smaller)
    for percent, shape, share in ADDED:
        fraction = share * failed[:, None]
        starts.append(
            pack(
                np.column_stack([quantiles[:, percent], log_scale]),
                np.column_stack([np.full(groups.size, np.log(shape)), log_shape]),
                np.column_stack([np.log(fraction), log_fraction + np.log1p(-fraction)]),
            )
        )
    return _best(data, groups, starts, defective=False)


def _best(data: Data, groups: Indices, starts: list[Floats], *, defective: bool) -> Fits:
    """Maximises from every start on the binned data, then from the best two on the full data.

    Each start has shape (groups, 3 K - 1).
    """
    size, each = groups.size, np.arange(groups.size)
    box = limits(populations(starts[0]), defective=defective)
    theta, top = maximise(
        data.coarse, np.tile(groups, len(starts)), np.vstack(starts), box, 3e-3, 40
    )
    loglik = _without_spikes(theta, top, defective=defective).reshape(len(starts), size)
    first = (loglik >= loglik.max(axis=0) - 1e-6).argmax(axis=0)
    others = np.where(loglik < loglik[first, each] - DISTINCT, loglik, -np.inf)
    # Binning changes a log-likelihood by a few units at most.
    close = np.flatnonzero(others.max(axis=0) > loglik[first, each] - 8)
    kept = np.concatenate([first * size + each, others.argmax(axis=0)[close] * size + close])
    theta, top = maximise(data.full, groups[kept % size], theta[kept], box, 1e-9, 200)

    top = top._replace(loglik=_without_spikes(theta, top, defective=defective))
    second = np.full(size, -np.inf)
    second[close] = top.loglik[size:]
    winner = each.copy()
    winner[close] = np.where(
        second[close] > top.loglik[close] + 1e-6, np.arange(size, kept.size), close
    )
    best, rival = top.loglik[winner], np.minimum(second, top.loglik[:size])
    rival = np.where(rival < best - DISTINCT, rival, -np.inf)
    offset = data.offset[groups]
    return Fits(groups, theta[winner], best + offset, top.attributed[winner], rival + offset)


def _without_spikes(theta: Floats, top: Height, *, defective: bool) -> Floats:
    steep = unpack(theta)[1] > np.log(SPIKE_SHAPE)
    spike = steep & (top.attributed > UNSEEN) & (top.attributed < SPIKE_FAILURES)
    return np.where(spike.any(axis=1) & (not defective), -np.inf, top.loglik)


def _failed_share(single: Floats) -> Floats:
    log_hazard = np.clip(-single[:, 0] * np.exp(single[:, 1]), -18.0, 1.2)
    return unreliability_from_log_hazard(log_hazard)


def _segment(quantiles: Floats, start: int, end: int) -> tuple[Floats, Floats]:
    """A starting log scale and log shape for the failures between two percentiles.

    A Weibull law has its scale at the 63rd percentile, and its quartiles `1.57 / beta` apart in
    log age.
    """
    lower, scale, upper = (
        quantiles[:, round(start + p * (end - start))] for p in (0.25, 0.63, 0.75)
    )
    return scale, np.log(1.57 / np.clip(upper - lower, 0.15, 5.0))


def _cut(quantiles: Floats, failed: Floats, cuts: tuple[int, ...]) -> Floats:
    """A start that gives each population the failures between two percentiles."""
    edges = np.array([0, *cuts, 100])
    segments = [_segment(quantiles, *edges[i : i + 2]) for i in range(len(cuts) + 1)]
    log_scale, log_shape = np.transpose(segments, (1, 2, 0))
    fraction = failed[:, None] * np.diff(edges) / 100
    # The last population also holds the survivors, so its scale may lie beyond the data.
    seen = fraction[:, -1] / (fraction[:, -1] + 1 - failed)
    fraction[:, -1] += 1 - failed
    log_shape[:, -1] = np.minimum(log_shape[:, -1], np.log(4.0))
    beyond = -np.log(-np.log1p(-seen)) / np.exp(log_shape[:, -1])
    log_scale[:, -1] = np.where(seen < 0.6, beyond, log_scale[:, -1])
    return pack(log_scale, log_shape, np.log(fraction))
