"""Damped Newton ascent inside limits, for many mixtures at once. Each stops on its own."""

import numpy as np

from retex.life.mixtures.ages import Ages
from retex.life.mixtures.likelihood import Height, height
from retex.numerics.roots import Flags, Floats, Indices

MIN_SHAPE, MAX_SHAPE = 0.05, 50.0
LOG_SCALES, LOGITS = (-60.0, 200.0), (-20.0, 20.0)
# The log scale of the population that never fails.
NEVER = 1e3
LONGEST_STEP = 2.0


def limits(k: int, *, defective: bool) -> tuple[Floats, Floats]:
    ranges = np.array([LOG_SCALES] * k + [np.log([MIN_SHAPE, MAX_SHAPE])] * k + [LOGITS] * (k - 1))
    if defective:
        ranges[1], ranges[3] = NEVER, 0.0
    return ranges[:, 0], ranges[:, 1]


def climb(
    ages: Ages,
    groups: Indices,
    start: Floats,
    box: tuple[Floats, Floats],
    tolerance: float,
    steps: int,
) -> tuple[Floats, Height]:
    """The local maximum above each start, to within `tolerance` of log-likelihood."""
    low, high = (np.broadcast_to(side, start.shape) for side in box)
    theta = np.clip(start, low, high)
    best = height(ages, groups, theta)
    damping = np.full(groups.size, 1e-3)
    which = np.flatnonzero(np.isfinite(best.loglik))
    for _ in range(steps):
        here, gradient = theta[which], best.gradient[which]
        held = ((here <= low[which]) & (gradient <= 0)) | ((here >= high[which]) & (gradient >= 0))
        curvature, axes = principal_axes(best.hessian[which], held)
        slope = (np.where(held, 0.0, gradient)[:, None] @ axes)[:, 0]
        going = ((slope**2 / curvature).sum(axis=1) > 2 * tolerance) & (damping[which] < 1e9)
        along = slope / (curvature + damping[which, None] + np.abs(slope) / LONGEST_STEP)
        step = np.where(held, 0.0, (axes @ along[..., None])[..., 0])[going]
        which = which[going]
        if not which.size:
            break
        trial = np.clip(theta[which] + step, low[which], high[which])
        found = height(ages, groups[which], trial)
        better = found.loglik > best.loglik[which]
        theta[which[better]] = trial[better]
        for kept, new in zip(best, found, strict=True):
            kept[which[better]] = new[better]
        # After a failure, damp enough to shorten the step that failed.
        felt = (slope * along).sum(axis=1)[going] / (along**2).sum(axis=1)[going]
        damping[which] = np.where(better, damping[which] / 4, 2 * damping[which] + felt)
    return theta, best


def principal_axes(hessian: Floats, held: Flags) -> tuple[Floats, Floats]:
    """The size of the curvature along each axis of the free parameters, and the axes."""
    apart = held[:, :, None] | held[:, None, :]
    curvature, axes = np.linalg.eigh(np.where(apart, np.eye(held.shape[1]), -hessian))
    return np.abs(curvature) + 1e-9, axes
