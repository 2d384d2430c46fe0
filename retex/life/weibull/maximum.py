"""The maximum of each group's likelihood, or the reason that it has none."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from retex.life.weibull.likelihood import ENDLESS, Point, Sample, Section
from retex.numerics.roots import Flags, Floats, Indices, find_roots

# A shape at either end stands for the limit, 0 or infinity.
LOG_BETA_MIN, LOG_BETA_MAX = float(np.log(1e-4)), float(np.log(1e7))
# Ages this close, as a ratio, differ by rounding alone: 0.1 + 0.2 and 0.3.
SAME_AGE = 1e-12
SCAN = np.concatenate([[LOG_BETA_MIN, -7, -5], np.arange(-4, 5.1, 0.5), [7, 10, LOG_BETA_MAX]])


class Outcome(IntEnum):
    FITTED = 0
    NO_FAILURE = 1
    NO_SURVIVAL = 2
    ONE_AGE = 3
    SHAPE_TO_ZERO = 4
    SHAPE_TO_INFINITY = 5


@dataclass(frozen=True)
class Maxima:
    """`outcome` covers all groups. `sample` and `peak` cover the fitted ones, `groups`."""

    outcome: Indices
    groups: Indices
    sample: Sample
    peak: Point


class Profile:
    """The profile log-likelihood: its maximum over `a` at a given shape.

    Each search for the best level starts where the group's last one ended.
    """

    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        self.level = np.log(sample.failures)

    def at(self, log_beta: Floats, which: Indices) -> Point:
        point = Section(self.sample.take(which), np.exp(log_beta)).best(self.level[which])
        self.level[which] = point.level
        return point

    def score(self, log_beta: Floats, which: Indices) -> tuple[Floats, Floats]:
        point = self.at(log_beta, which)
        return point.d_b, point.beta * point.profile_curvature


def maximise(sample: Sample) -> Maxima:
    """Solves `d loglik / d beta = 0` in log(beta), with `a` at its best value for each beta.

    A group whose profile may be flat or have two peaks is first scanned on the grid `SCAN`.
    """
    outcome = np.select(
        [sample.failures == 0, sample.survived.sizes == 0, _one_age_explains_all(sample)],
        [Outcome.NO_FAILURE, Outcome.NO_SURVIVAL, Outcome.ONE_AGE],
        Outcome.FITTED,
    )
    groups = np.flatnonzero(outcome == Outcome.FITTED)
    sample = sample.take(groups)
    start = np.zeros(sample.size)
    low, high = start + LOG_BETA_MIN, start + LOG_BETA_MAX
    at_zero, at_infinity = np.full((2, sample.size), -np.inf)

    profile = Profile(sample)
    scanned = np.flatnonzero(_may_level_off(sample))
    if scanned.size:
        heights = np.array([profile.at(np.full(scanned.size, s), scanned).loglik for s in SCAN])
        best = heights.argmax(axis=0)
        start[scanned] = SCAN[best]
        low[scanned] = SCAN[np.maximum(best - 1, 0)]
        high[scanned] = SCAN[np.minimum(best + 1, SCAN.size - 1)]
        at_zero[scanned], at_infinity[scanned] = heights[0], heights[-1]

    log_beta = find_roots(profile.score, start, low, high)
    peak = profile.at(log_beta, np.arange(sample.size))
    clearly_lower = peak.loglik - 1e-11 * (sample.failures + np.abs(peak.loglik))
    outcome[groups] = np.select(
        [
            at_limit(log_beta, +1) | (at_infinity >= clearly_lower),
            at_limit(log_beta, -1) | (at_zero >= clearly_lower),
        ],
        [Outcome.SHAPE_TO_INFINITY, Outcome.SHAPE_TO_ZERO],
        Outcome.FITTED,
    )
    kept = np.flatnonzero(outcome[groups] == Outcome.FITTED)
    return Maxima(outcome, groups[kept], sample.take(kept), peak.take(kept))


def at_limit(log_beta: Floats, side: int) -> Flags:
    return log_beta > LOG_BETA_MAX - 1e-3 if side > 0 else log_beta < LOG_BETA_MIN + 1e-3


def _one_age_explains_all(sample: Sample) -> Flags:
    """Whether no unit is known to have outlived a failure.

    The best fit is then that every unit fails at one age, which is an infinite shape. With late
    entry and an interval that ends at that very age, a finite shape can still do better, so
    those groups are left to the search.
    """
    spans = sample.intervals
    earlier = spans.total((spans.end < -SAME_AGE).astype(float)) > 0
    tied = spans.total((spans.end <= SAME_AGE).astype(float)) > 0
    return (sample.exact_x >= -SAME_AGE * sample.exact) & ~earlier & ~(tied & sample.late_entry)


def _may_level_off(sample: Sample) -> Flags:
    """Groups whose profile may be flat or have two peaks. The others' likelihood is concave."""
    spans = sample.intervals
    two_sided = spans.total((spans.width < ENDLESS).astype(float)) > 0
    return (spans.sizes > 0) & (sample.late_entry | ((sample.exact == 0) & ~two_sided))
