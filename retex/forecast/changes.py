"""How the level of the claim rate may move between cohorts: its prior, learnt from the data.

The log level is a sum of Gaussian terms: steps, batches, a launch that fades, a random walk, and
noise. With `score` and `information` those of a shift of the levels, a term of shape `f` and
variance `v` multiplies the marginal likelihood by

    exp(q**2 v / (1 + v s) / 2) / sqrt(1 + v s),    q = f @ score,    s = f @ information @ f

so that every place and width can be weighed at once. A *series* is a project or a product.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import logsumexp, softmax

from retex.forecast.cohorts import Cohorts
from retex.forecast.layout import ratio
from retex.forecast.posterior import times

STEP, BATCH, LAUNCH = "step", "batch", "launch"
# For each kind of change: its prior odds at one place and width, and the deviation of its log.
_PRIORS = {STEP: (0.004, 0.6), BATCH: (0.001, 0.9), LAUNCH: (0.04, 0.8)}
_BATCH_MONTHS = (1, 2, 3, 4, 6, 9)
# Parts seldom get better for some months and then relapse. Without this, a fix of a component that
# fails late would pass for such a batch, since the newest parts cannot show it yet.
_GOOD_BATCH_ODDS = 0.05
_FADING_MONTHS = np.array([2, 4, 7, 12])
# A change is taken as found at these log odds. Below them it counts by its probability.
FOUND = np.log(20)
# Chance alone often gives lower odds than these, so they widen no interval.
SUSPECTED = np.log(0.7)
_NOISE_SDS = np.array([0, 0.02, 0.035, 0.055, 0.08, 0.12, 0.18, 0.27, 0.4, 0.6, 0.9])
_NOISE_ODDS = np.array([14, 1, 1, 1, 1, 1, 0.8, 0.5, 0.25, 0.1, 0.02])
_WALK_SDS = np.array([0, 0.005, 0.01, 0.02, 0.04, 0.08, 0.15])
_WALK_ODDS = np.array([20, 1, 1, 1, 0.7, 0.3, 0.05])
_WALK_WAVES = 12


class Shift(NamedTuple):
    """What the data say of a shift of each cohort's log level, beyond the prior so far."""

    score: NDArray  # (series, cohorts)
    information: NDArray  # (series, cohorts, cohorts)
    expected: NDArray  # (series, cohorts): the claims


def _from_each(values: NDArray) -> NDArray:
    """The sums from each place to the end, followed by a 0."""
    return np.cumsum(np.pad(values, ((0, 0), (0, 1)))[:, ::-1], 1)[:, ::-1]


def steps_covariance(variance: NDArray) -> NDArray:
    """The covariance of levels whose steps have these variances, along the last axis."""
    place = np.arange(variance.shape[-1])
    return np.cumsum(variance, -1)[..., np.minimum(place[:, None], place)]


class Candidates:
    """Every step, batch and launch of each series, with its log odds.

    Arrays have shape (series, candidates). A step or a batch covers the cohorts from `start` to
    before `stop`. The launches come last.
    """

    def __init__(
        self, cohorts: Cohorts, shifts: Sequence[Shift], odds: NDArray | float = 1.0,
        sizes: NDArray | float = 1.0, worse: NDArray | float = 0.0,
    ) -> None:  # fmt: skip
        """`shifts` are independent sources. `odds` and `sizes` scale the priors. `worse`, where
        it is not 0, is the sign of a change for the worse."""
        size, made = cohorts.size, shifts[0].expected != 0
        past = np.flatnonzero(cohorts.past)
        spans = [(past, np.full(past.size, size))]
        spans += [(past[: -w + 1 or None], past[: -w + 1 or None] + w) for w in _BATCH_MONTHS]
        self.start, self.stop = start, stop = [np.concatenate(x) for x in zip(*spans, strict=True)]
        self.kind = np.r_[np.where(stop == size, STEP, BATCH), [LAUNCH] * _FADING_MONTHS.size]
        self.first = made.argmax(1)
        since = (cohorts.starts - cohorts.starts[self.first, None])[:, None]
        self._launches = np.exp(-np.maximum(since, 0) / _FADING_MONTHS[:, None])

        score, self._information = np.sum([self._project(shift) for shift in shifts], axis=0)
        prior, sd = np.array([_PRIORS[kind] for kind in self.kind]).T
        self._variance = np.broadcast_to((sd * sizes) ** 2, score.shape)
        gain = 1 + self._variance * self._information
        possible = made[:, start] & np.where(
            stop == size, start > self.first[:, None], made[:, stop - 1]
        )
        possible = np.hstack([possible, made.any(1, keepdims=True).repeat(_FADING_MONTHS.size, 1)])
        log_odds = np.log(prior * odds) + (score**2 * self._variance / gain - np.log(gain)) / 2
        log_odds += np.log(_GOOD_BATCH_ODDS) * ((self.kind == BATCH) & (score * worse < 0))
        self._each = np.where(possible, log_odds, -1e3)
        self._size = score * self._variance / gain
        self.log_odds = logsumexp(self._each, axis=1)

    def _project(self, shift: Shift) -> tuple[NDArray, NDArray]:
        """Each candidate's score and information."""
        start, stop, launches = self.start, self.stop, self._launches

        def over(values: NDArray) -> NDArray:
            tails = _from_each(values)
            return np.hstack([tails[:, start] - tails[:, stop], times(launches, values)])

        later = np.tri(shift.score.shape[1], shift.score.shape[1] + 1)
        tails = later.T @ shift.information @ later
        of_spans = tails[:, start, start] + tails[:, stop, stop] - 2 * tails[:, start, stop]
        of_launches = (launches @ shift.information * launches).sum(2)
        score, expected = over(shift.score), over(shift.expected)
        # The root of the Poisson deviance, where the score would overrate a few extra claims.
        excess = np.clip(ratio(score * np.sign(expected), np.abs(expected)), -0.99, 1e6)
        excess = np.where(np.abs(excess) < 1e-3, 1e-3, excess)
        score *= np.sqrt(2 * ((1 + excess) * np.log1p(excess) - excess)) / np.abs(excess)
        return score, np.maximum(np.hstack([of_spans, of_launches]), 0)

    def best(self, series: NDArray) -> list[tuple[int, str, int, int]]:
        """The likeliest change of these series: the series, its kind, and its first and last
        cohorts."""
        return [
            (row, str(self.kind[i]), self.start[i], self.stop[i] - 1)
            if self.kind[i] != LAUNCH
            else (row, LAUNCH, self.first[row], self.first[row])
            for row, i in zip(series, self._each[series].argmax(1), strict=True)
        ]

    def found(self, series: NDArray) -> NDArray:
        """The covariance that these series gain if they have one change, wherever it is."""
        return self._covariance(
            series, softmax(self._each[series], axis=1) * self._variance[series]
        )

    def doubted(self) -> NDArray:
        """The covariance under which each change is followed as far as it is probable."""
        chance = self._chance()
        doubt = 1 - np.maximum(chance, np.tanh(self.log_odds / 2)[:, None])
        variance = chance * self._variance / (1 + doubt * self._variance * self._information)
        return self._covariance(np.arange(len(chance)), variance)

    def suspected(self) -> NDArray:
        """The mean square of the changes that the data suggest, each weighted by its probability.

        It is the error of taking them as absent. A Gaussian prior cannot carry it, because its
        posterior variance does not grow with the size of what was seen.
        """
        series = np.flatnonzero(self.log_odds > SUSPECTED)
        chance = self._chance()[series] * -np.expm1(SUSPECTED - self.log_odds[series, None])
        size = self._launches.shape[2]
        squares = np.zeros((len(self.log_odds), size, size))
        squares[series] = self._covariance(series, chance * self._size[series] ** 2)
        return squares

    def _chance(self) -> NDArray:
        return np.exp(self._each - np.logaddexp(self.log_odds, 0)[:, None])

    def _covariance(self, series: NDArray, variance: NDArray) -> NDArray:
        launches, size = self._launches[series], self._launches.shape[2]
        spans, fading = np.split(variance, [self.start.size], axis=1)
        # Two cohorts covary by the spans that start by the first and stop after the second.
        ends = np.zeros((series.size, size, size))
        ends[:, self.start, self.stop - 1] = spans
        ends = np.flip(np.cumsum(np.flip(np.cumsum(ends, 1), 2), 2), 2)
        upper = np.triu(np.ones((size, size), bool))
        return np.where(upper, ends, ends.mT) + launches.mT * fading[:, None] @ launches


def _weighed(evidence: NDArray, sds: NDArray, odds: NDArray) -> tuple[NDArray, NDArray]:
    """The posterior mean of a variance, and the log odds that it gains."""
    weights = evidence + np.log(odds / odds.sum())
    return softmax(weights, axis=1) @ sds**2, logsumexp(weights, axis=1)


def noise_evidence(cohorts: Cohorts, shift: Shift, variance: NDArray) -> NDArray:
    """The log likelihood of each candidate for the noise, against its present `variance`.

    Cohorts are weighed one by one, each less so where it is hard to tell from its neighbours.
    """
    own = np.diagonal(shift.information, axis1=1, axis2=2)
    own = np.where(own > 1e-6, own, 0)
    squares = shift.information**2
    reach = ratio(squares @ (1 / cohorts.widths), own)
    weight = ratio(own, times(squares, ratio(np.ones(1), own)))
    gain = 1 + reach[..., None] * (_NOISE_SDS**2 - variance[:, None, None])
    gain = np.maximum(gain, 1e-4)
    fit = ratio(shift.score**2, own)[..., None] * (1 - 1 / gain) - np.log(gain)
    return (weight[..., None] * fit).sum(1) / 2


def noise_variance(evidence: NDArray) -> tuple[NDArray, NDArray]:
    return _weighed(evidence, _NOISE_SDS, _NOISE_ODDS)


def walk(cohorts: Cohorts) -> NDArray:
    """The covariance of a random walk whose monthly step has the variance 1."""
    return steps_covariance(np.diff(cohorts.starts + cohorts.widths / 2, prepend=cohorts.starts[0]))


def walk_evidence(cohorts: Cohorts, shift: Shift) -> NDArray:
    """The log likelihood of each candidate for the walk, from its longest waves."""
    values, vectors = np.linalg.eigh(walk(cohorts))
    waves = (vectors * np.sqrt(np.maximum(values, 0)))[:, -_WALK_WAVES:]
    values, vectors = np.linalg.eigh(waves.T @ shift.information @ waves)
    squares = times(vectors.mT, shift.score @ waves)[..., None] ** 2
    gain = 1 + np.maximum(values, 0)[..., None] * _WALK_SDS**2
    return (squares * _WALK_SDS**2 / gain - np.log(gain)).sum(1) / 2


def walk_variance(evidence: NDArray, odds: NDArray | float = 1.0) -> NDArray:
    """`odds` scale those of a walk against none."""
    return _weighed(evidence + np.log(odds) * (_WALK_SDS > 0), _WALK_SDS, _WALK_ODDS)[0]
