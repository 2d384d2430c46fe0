"""Likelihood-ratio bounds for life data.

The confidence region holds the laws (a, beta) with `loglik >= maximum - z**2 / 2`, where `z` is
the normal score of the confidence. The bounds of a quantity are its extremes over that region.
`likelihood.py` defines `a` and `x`. Arrays have shape (groups,).
"""

from dataclasses import dataclass

import numpy as np

from retex.life.weibull.likelihood import Point, Sample, Section
from retex.life.weibull.maximum import LOG_BETA_MAX, LOG_BETA_MIN, Profile
from retex.numerics.intervals import normal_score
from retex.numerics.roots import Floats, Indices, find_roots

# Shares of the range of log(beta), closer together at its ends, where the edge turns fastest.
EDGE_SCAN = (1 - np.cos(np.linspace(0.02, np.pi - 0.02, 17))) / 2


@dataclass(frozen=True)
class Region:
    """The confidence region of each group, with the range of log(beta) that it spans."""

    sample: Sample
    peak: Point
    z: float
    log_beta_lower: Floats
    log_beta_upper: Floats

    @classmethod
    def around(cls, sample: Sample, peak: Point, confidence: float) -> "Region":
        z = normal_score(confidence)
        return cls(sample, peak, z, *(_shape_bound(sample, peak, z, side) for side in (-1, 1)))

    def take(self, groups: Indices) -> "Region":
        return Region(
            self.sample.take(groups),
            self.peak.take(groups),
            self.z,
            self.log_beta_lower[groups],
            self.log_beta_upper[groups],
        )

    def log_eta(self, side: int) -> Floats:
        """The lower (side -1) or upper (+1) bound of log(eta)."""
        return self.sample.log_reference - self._extreme(-side, None)

    def log_hazard(self, side: int, log_age: Floats) -> Floats:
        """The lower or upper bound of the log of the cumulative hazard at an age."""
        return self._extreme(side, log_age - self.sample.log_reference)

    def _extreme(self, side: int, x: Floats | None) -> Floats:
        """The minimum (side -1) or maximum (+1) of `a + beta x`, or of `a / beta` if `x` is
        None.

        At the extreme, the edge of the region touches a line on which the quantity is constant.
        The search follows the edge in log(beta) until

            d loglik / d beta = pivot * d loglik / d a

        where `pivot` is `x`, or `-a / beta`.
        """
        peak, everyone = self.peak, np.arange(self.sample.size)
        floor = peak.loglik - self.z**2 / 2
        level = peak.level + side * np.minimum(self.z / np.sqrt(-peak.d_aa), 2.0)
        extreme = np.full(everyone.size, -np.inf)

        def visit(log_beta: Floats, which: Indices) -> tuple[Point, Floats]:
            section = Section(self.sample.take(which), np.exp(log_beta))
            edge = section.crossing(floor[which], side, level[which])
            level[which] = edge.level
            value = side * (edge.a / edge.beta if x is None else edge.a + edge.beta * x[which])
            extreme[which] = np.maximum(extreme[which], value)
            return edge, value

        def tangency(log_beta: Floats, which: Indices) -> tuple[Floats, Floats]:
            edge, _ = visit(log_beta, which)
            pivot = -edge.a / edge.beta if x is None else x[which]
            value = edge.d_b - pivot * edge.d_a
            with np.errstate(all="ignore"):
                rise = -edge.d_b / edge.d_a
                slope = edge.d_bb + edge.d_ab * (rise - pivot) - pivot * edge.d_aa * rise
            return value, slope * edge.beta - (value if x is None else 0)

        low, high = self.log_beta_lower.copy(), self.log_beta_upper.copy()
        lean = self._correlation(-peak.a / peak.beta if x is None else x) * side
        centre = np.log(peak.beta)
        start = centre + 0.98 * lean * np.where(lean > 0, high - centre, centre - low)

        # Late entry can make the region concave, with more than one tangent.
        scanned = np.flatnonzero(self.sample.late_entry)
        if scanned.size:
            shares = np.concatenate([[0], EDGE_SCAN, [1]])
            grid = low[scanned] + np.outer(shares, (high - low)[scanned])
            best = np.argmax([visit(log_beta, scanned)[1] for log_beta in grid[1:-1]], axis=0)
            columns = np.arange(scanned.size)
            low[scanned], start[scanned], high[scanned] = (
                grid[best + offset, columns] for offset in range(3)
            )
        visit(find_roots(tangency, start, low, high, tolerance=1e-4), everyone)
        return side * extreme

    def _correlation(self, x: Floats) -> Floats:
        """The correlation between the estimates of beta and of `a + beta x`."""
        peak = self.peak
        lever = x - peak.d_ab / peak.d_aa
        return lever / np.sqrt(lever**2 + peak.profile_curvature / peak.d_aa)


def _shape_bound(sample: Sample, peak: Point, z: float, side: int) -> Floats:
    """The log(beta) below (side -1) or above (+1) the peak where the profile is `z**2 / 2`
    lower."""
    profile, centre = Profile(sample), np.log(peak.beta)
    profile.level = peak.level.copy()
    floor = peak.loglik - z**2 / 2

    def excess(log_beta: Floats, which: Indices) -> tuple[Floats, Floats]:
        point = profile.at(log_beta, which)
        return side * (point.loglik - floor[which]), side * point.beta * point.d_b

    limit = np.full(sample.size, LOG_BETA_MAX if side > 0 else LOG_BETA_MIN)
    start = centre + side * np.minimum(z / (peak.beta * np.sqrt(-peak.profile_curvature)), 2.0)
    # With late entry the profile can dip under the floor and rise again towards its limit.
    late = np.flatnonzero(sample.late_entry)
    endless = late[Profile(sample).at(limit[late], late).loglik > floor[late]]
    centre[endless] = limit[endless]
    low, high = np.minimum(centre, limit), np.maximum(centre, limit)
    return find_roots(excess, start, low, high, tolerance=1e-5)
