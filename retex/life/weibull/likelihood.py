"""The Weibull log-likelihood of many groups, and its derivatives.

With x = log(age / reference age), the cumulative hazard is H = exp(a + beta x), and

    loglik = sum over exact failures of log(beta H / age)
           + sum over intervals of log(1 - exp(H(lower) - H(upper)))
           - sum over all rows of (H(lower) - H(entry))

Each row is weighted by its count. The reference is the oldest age that a unit of the group was
seen to reach, so nothing overflows and the unit of time drops out. Searches move `level`, the
log of the last sum, in place of `a`, because it stays near the log of the number of failures
whatever `beta` is.

Arrays have shape (groups,) unless a docstring says otherwise.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from retex.numerics.roots import Flags, Floats, Indices, find_roots

LEVEL_RANGE = (-500.0, 100.0)
# The log-width of a span that starts at age 0. Infinity would give 0 * inf in derivatives.
ENDLESS = 1e100


@dataclass(frozen=True)
class Spans:
    """Ranges of age, sorted by group. `sizes` counts the spans of each group.

    `count`, `end` and `width` have shape (spans,). A span runs from `x = end - width` to `x =
    end`.
    """

    sizes: Indices
    count: Floats
    end: Floats
    width: Floats

    @cached_property
    def starts(self) -> Indices:
        return np.cumsum(self.sizes) - self.sizes

    def total(self, values: Floats) -> Floats:
        """Sum by group."""
        totals = np.zeros(self.sizes.size)
        filled = self.sizes > 0
        totals[filled] = np.add.reduceat(values, self.starts[filled])
        return totals

    def spread(self, values: Floats) -> Floats:
        """Give each span the value of its group."""
        return np.repeat(values, self.sizes)

    def rows_of(self, groups: Indices) -> Indices:
        sizes = self.sizes[groups]
        shift = self.starts[groups] - (np.cumsum(sizes) - sizes)
        return np.repeat(shift, sizes) + np.arange(sizes.sum())

    def take(self, groups: Indices) -> "Spans":
        rows = self.rows_of(groups)
        return Spans(self.sizes[groups], self.count[rows], self.end[rows], self.width[rows])

    def hazard(self, beta: Floats) -> tuple[Floats, Floats, Floats]:
        """The log of the hazard over each span at a = 0, and its first two derivatives in beta.

            log(H(end) - H(start)) = beta end + log(1 - exp(-beta width))

        `beta` has shape (groups,), and the results have shape (spans,).
        """
        beta = self.spread(beta)
        if (self.width == ENDLESS).all():
            return beta * self.end, self.end, np.zeros(beta.size)
        share = -np.expm1(-beta * self.width)
        extra = self.width * (1 - share) / share
        return beta * self.end + np.log(share), self.end + extra, -extra * (extra + self.width)


@dataclass(frozen=True)
class Sample:
    """The data of each group, reduced to what the likelihood needs.

    `exact` counts the failures at a known age, and `exact_x` sums their x. `survived` holds the
    spans from entry to `lower`, in which units are known to have worked. `intervals` holds the
    spans from `lower` to `upper`, in which they failed.
    """

    log_reference: Floats
    exact: Floats
    exact_x: Floats
    survived: Spans
    intervals: Spans
    late_entry: Flags

    @classmethod
    def of(cls, rows: pl.DataFrame, groups: int) -> "Sample":
        index = rows["index"].to_numpy()
        lower, upper, count, entry = (
            rows[name].to_numpy() for name in ("lower", "upper", "count", "entry")
        )
        survived, exact = lower > entry, lower == upper
        reference = np.zeros(groups)
        np.maximum.at(reference, index[survived], lower[survived])
        reference[reference == 0] = 1.0

        def spans(chosen: Flags, start: Floats, end: Floats) -> Spans:
            group, start, end = index[chosen], start[chosen], end[chosen]
            with np.errstate(divide="ignore", over="ignore"):
                width = np.minimum(np.log1p((end - start) / np.abs(start)), ENDLESS)
            sizes = np.bincount(group, minlength=groups)
            return Spans(sizes, count[chosen], np.log(end / reference[group]), width)

        points = spans(exact, lower, upper)
        return cls(
            np.log(reference),
            points.total(points.count),
            points.total(points.count * points.end),
            spans(survived, entry, lower),
            spans(upper > lower, lower, upper),
            np.bincount(index[entry > 0], minlength=groups) > 0,
        )

    @property
    def size(self) -> int:
        return self.exact.size

    @property
    def failures(self) -> Floats:
        return self.exact + self.intervals.total(self.intervals.count)

    def take(self, groups: Indices) -> "Sample":
        """The given groups, which may repeat."""
        if np.array_equal(groups, np.arange(self.size)):
            return self
        return Sample(
            self.log_reference[groups],
            self.exact[groups],
            self.exact_x[groups],
            self.survived.take(groups),
            self.intervals.take(groups),
            self.late_entry[groups],
        )


class Point(NamedTuple):
    """The log-likelihood at (a, beta), with its derivatives in a and in b = beta."""

    a: Floats
    beta: Floats
    level: Floats
    loglik: Floats
    d_a: Floats
    d_b: Floats
    d_aa: Floats
    d_ab: Floats
    d_bb: Floats

    def take(self, groups: Indices) -> "Point":
        return Point(*(values[groups] for values in self))

    @property
    def profile_curvature(self) -> Floats:
        """The second derivative in beta, when `a` follows its best value."""
        return self.d_bb - self.d_ab**2 / self.d_aa


class Section:
    """The log-likelihood as a function of the level, at one fixed shape for each group.

    It is concave, so it has one maximum and crosses any lower value once on each side.
    """

    def __init__(self, sample: Sample, beta: Floats) -> None:
        self.sample, self.beta = sample, beta
        survived, intervals = sample.survived, sample.intervals
        log_hazard, slope, bend = survived.hazard(beta)
        hazard = survived.count * np.exp(log_hazard)
        exposure = survived.total(hazard)
        self.log_exposure = np.log(exposure)
        self.exposure_slope = survived.total(hazard * slope) / exposure
        self.exposure_bend = survived.total(hazard * (slope**2 + bend)) / exposure
        log_hazard, self.slope, self.bend = intervals.hazard(beta)
        self.log_share = log_hazard - intervals.spread(self.log_exposure)
        # The exact failures' terms, apart from their level.
        self.base = (beta - 1) * sample.exact_x + sample.exact * (
            np.log(beta) - self.log_exposure - sample.log_reference
        )

    def best(self, start: Floats) -> Point:
        """The highest point of the section."""
        return self.point(find_roots(self._score, start, *LEVEL_RANGE))

    def crossing(self, loglik: Floats, side: int, start: Floats) -> Point:
        """The point with a given log-likelihood, below (side -1) or above (+1) the highest."""

        def excess(level: Floats, which: Indices) -> tuple[Floats, Floats]:
            spans, log_chance, first, _ = self._intervals(level, which, with_log=True)
            exact, expected = self.sample.exact[which], np.exp(level)
            value = self.base[which] + exact * level - expected + spans.total(log_chance)
            slope = side * (exact - expected + spans.total(first))
            return side * np.where(slope < 0, value - loglik[which], 1.0), slope

        return self.point(find_roots(excess, start, *LEVEL_RANGE))

    def point(self, level: Floats) -> Point:
        sample, beta, expected = self.sample, self.beta, np.exp(level)
        spans, log_chance, first, second = self._intervals(
            level, np.arange(sample.size), with_log=True
        )
        exact, mixed = sample.exact, second * self.slope
        return Point(
            a=level - self.log_exposure,
            beta=beta,
            level=level,
            loglik=self.base + exact * level - expected + spans.total(log_chance),
            d_a=exact - expected + spans.total(first),
            d_b=exact / beta
            + sample.exact_x
            - expected * self.exposure_slope
            + spans.total(first * self.slope),
            d_aa=spans.total(second) - expected,
            d_ab=spans.total(mixed) - expected * self.exposure_slope,
            d_bb=spans.total(mixed * self.slope + first * self.bend)
            - exact / beta**2
            - expected * self.exposure_bend,
        )

    def _score(self, level: Floats, which: Indices) -> tuple[Floats, Floats]:
        spans, _, first, second = self._intervals(level, which, with_log=False)
        expected = np.exp(level)
        return (
            self.sample.exact[which] - expected + spans.total(first),
            spans.total(second) - expected,
        )

    def _intervals(
        self, level: Floats, which: Indices, *, with_log: bool
    ) -> tuple[Spans, Floats, Floats, Floats]:
        """Each interval's term of the log-likelihood, and two derivatives in the level."""
        spans, log_share = self.sample.intervals, self.log_share
        if which.size < self.sample.size:
            spans, log_share = spans.take(which), log_share[spans.rows_of(which)]
        log_hazard = log_share + spans.spread(level)
        # Outside these limits the chance of failure is the hazard itself, or 1.
        hazard = np.exp(np.clip(log_hazard, -40.0, 6.0))
        ratio = hazard / np.expm1(hazard)
        first = spans.count * ratio
        log_chance = np.empty(0)
        if with_log:
            log_chance = spans.count * (np.log(-np.expm1(-hazard)) + np.minimum(log_hazard + 40, 0))
        return spans, log_chance, first, first * (1 - ratio - hazard)
