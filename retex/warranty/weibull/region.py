"""Confidence regions of (beta, rate), and the bounds that they put on eta and on the curve.

A region is held as 64 points round its boundary: the highest rates from the lowest shape to the
highest, then the lowest rates on the way back. A bound is the extreme over these points of

    log(eta) = -log_rate / beta,    or    log(H(age)) = log_rate + beta log(age)
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from retex.warranty.weibull.grid import interpolate
from retex.warranty.weibull.profile import Profile, ShapeRange
from retex.weibull import unreliability_from_log_hazard

_SIDE = 32
# Spaced as a circle's points are, so that the boundary is smooth and periodic in their index.
_ALONG = (1 - np.cos(np.pi * (np.arange(_SIDE) + 0.5) / _SIDE)) / 2
_POINTS = np.arange(2 * _SIDE)
_BEFORE, _AFTER = np.roll(_POINTS, 1), np.roll(_POINTS, -1)
_AT_AN_END = (_POINTS + 1) % _SIDE <= 1
_CURVE_POINTS_AT_ONCE = 4096


@dataclass(frozen=True)
class Region:
    """`beta` and `log_rate` have shape (blocks, boundary points), and the flags (blocks,)."""

    beta: NDArray
    log_rate: NDArray
    open_below: NDArray  # the shape has no bound on that side
    open_above: NDArray
    smooth: NDArray  # the highest and lowest rates meet at both ends

    def eta_bounds(self) -> tuple[NDArray, NDArray]:
        """The lower and upper bounds of eta, each of shape (blocks,).

        A bound is NaN if it lies at an open end of the region, since a wider grid would move it.
        """
        log_eta = -self.log_rate / self.beta
        bounds = []
        for point in (log_eta.argmin(axis=1), log_eta.argmax(axis=1)):
            along = np.minimum(point, 2 * _SIDE - 1 - point)
            lost = (self.open_below & (along == 0)) | (self.open_above & (along == _SIDE - 1))
            bounds.append(np.where(lost, np.nan, exp(_extreme(log_eta, point, self.smooth))))
        return bounds[0], bounds[1]

    def curve_bounds(self, block: NDArray, log_age: NDArray) -> tuple[NDArray, NDArray]:
        """The lower and upper bounds of the unreliability, each in the shape of `log_age`.

        `block` has shape (n,), and `log_age` has shape (n, ages).
        """
        lower, upper = np.empty((2, *log_age.shape))
        lines = np.stack([self.beta[block], self.log_rate[block]], axis=1)
        ages = np.stack([log_age, np.ones(log_age.shape)], axis=2)
        at_once = _CURVE_POINTS_AT_ONCE // (log_age.shape[1] + 1) + 1
        for start in range(0, block.size, at_once):
            part = slice(start, start + at_once)
            # The lowest rate may be 0, and BLAS may multiply its logarithm by a padding of zeros.
            with np.errstate(invalid="ignore"):
                log_hazard = ages[part] @ lines[part]
            smooth = self.smooth[block[part], None]
            lower[part] = _extreme(log_hazard, log_hazard.argmin(axis=2), smooth)
            upper[part] = _extreme(log_hazard, log_hazard.argmax(axis=2), smooth)
        return unreliability_from_log_hazard(lower), unreliability_from_log_hazard(upper)


def exp(values: NDArray) -> NDArray:
    """The exponential, where an overflow is simply infinite."""
    with np.errstate(over="ignore"):
        return np.exp(values)


def boundary_shapes(shapes: ShapeRange, loglik: NDArray) -> tuple[NDArray, NDArray]:
    """The values of log(beta) along each region, and the slack `loglik - floor` at each.

    Both have shape (blocks, 32). The slack is the log-likelihood that moving the rate may cost.
    """
    log_beta = shapes.lowest[:, None] + (shapes.highest - shapes.lowest)[:, None] * _ALONG
    return log_beta, np.maximum(interpolate(loglik, log_beta) - shapes.floor[:, None], 1e-14)


def close_region(
    beta: NDArray, lowest: NDArray, highest: NDArray, shapes: ShapeRange | None, smooth: bool
) -> Region:
    """The region between the log rates `lowest` and `highest` at each shape `beta`.

    The three have shape (blocks, 32), or (blocks, 1) for a fixed shape.
    """
    beta, lowest, highest = (
        np.broadcast_to(side, (len(beta), _SIDE)) for side in (beta, lowest, highest)
    )
    never = np.zeros(len(beta), dtype=bool)
    below, above = (shapes.open_below, shapes.open_above) if shapes else (never, never)
    return Region(
        np.hstack([beta, beta[:, ::-1]]),
        np.hstack([highest, lowest[:, ::-1]]),
        below,
        above,
        smooth & ~below & ~above,
    )


def likelihood_region(profile: Profile, shapes: ShapeRange, failures: NDArray) -> Region:
    """The likelihood-ratio region of each block.

    With `N` failures, moving the log rate by `x` from its best value lowers the log-likelihood
    by `N (exp(x) - 1 - x)`. At each shape, the boundary is at the two `x` where this equals the
    slack.
    """
    log_beta, slack = boundary_shapes(shapes, profile.loglik)
    count = np.where(failures > 0, failures, np.nan)[:, None]
    best = np.log(count) - interpolate(profile.log_expected, log_beta)
    cost = slack / count
    root = np.sqrt(2 * cost)
    down, up = -root - cost / (1 + 2 / (1 + cost)), np.log1p(root + cost)
    lowest, highest = (best + _move_for(cost, guess) for guess in (down, up))
    return close_region(np.exp(log_beta), lowest, highest, shapes, smooth=True)


def _move_for(cost: NDArray, move: NDArray) -> NDArray:
    """Solves `exp(move) - 1 - move = cost` in place, from a close first guess in `move`.

    The function is convex, so four Newton steps need no bracket. This runs on 64 points per
    block, and the safeguards of `find_roots` would add about 50% to the time of a large fit.
    """
    for _ in range(4):
        slope = np.expm1(move)
        step = slope - move
        step -= cost
        step /= slope
        move -= step
    return move


def _extreme(values: NDArray, point: NDArray, smooth: NDArray) -> NDArray:
    """Each row's extreme, refined by the parabola through its best point and the neighbours."""
    rows = np.arange(0, values.size, _POINTS.size).reshape(point.shape)
    before, best, after = (values.take(rows + at) for at in (_BEFORE[point], point, _AFTER[point]))
    with np.errstate(invalid="ignore", divide="ignore"):
        gain = (after - before) ** 2 / (8 * (2 * best - before - after))
    return best + np.where(np.isfinite(gain) & (smooth | ~_AT_AN_END[point]), gain, 0)
