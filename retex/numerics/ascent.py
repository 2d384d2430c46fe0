"""Damped Newton ascent inside limits, for many mixtures at once. Each stops on its own."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from retex.numerics.roots import Flags, Floats, Indices

LONGEST_STEP = 2.0

_Point = TypeVar("_Point", bound=tuple[Floats, ...])


def climb(
    function: Callable[[Floats, Indices], _Point],
    start: Floats,
    box: tuple[Floats, Floats],
    tolerance: float,
    steps: int,
) -> tuple[Floats, _Point]:
    """The local maximum above each start, to within `tolerance` of log-likelihood."""
    low, high = (np.broadcast_to(side, start.shape) for side in box)
    theta = np.clip(start, low, high)
    best = function(theta, np.arange(len(theta)))
    values, gradients, hessians = best[:3]
    damping = np.full(len(theta), 1e-3)
    which = np.flatnonzero(np.isfinite(values))
    for _ in range(steps):
        here, gradient = theta[which], gradients[which]
        held = ((here <= low[which]) & (gradient <= 0)) | ((here >= high[which]) & (gradient >= 0))
        curvature, axes = principal_axes(hessians[which], held)
        slope = (np.where(held, 0.0, gradient)[:, None] @ axes)[:, 0]
        going = ((slope**2 / curvature).sum(axis=1) > 2 * tolerance) & (damping[which] < 1e9)
        along = slope / (curvature + damping[which, None] + np.abs(slope) / LONGEST_STEP)
        step = np.where(held, 0.0, (axes @ along[..., None])[..., 0])[going]
        which = which[going]
        if not which.size:
            break
        trial = np.clip(theta[which] + step, low[which], high[which])
        found = function(trial, which)
        better = found[0] > values[which]
        theta[which[better]] = trial[better]
        for kept, new in zip(best, found, strict=True):
            kept[which[better]] = new[better]
        # After a rejected step, add the curvature along it, so that the next one is shorter.
        felt = (slope * along).sum(axis=1)[going] / (along**2).sum(axis=1)[going]
        damping[which] = np.where(better, damping[which] / 4, 2 * damping[which] + felt)
    return theta, best


def principal_axes(hessian: Floats, held: Flags) -> tuple[Floats, Floats]:
    """The size of the curvature along each axis of the free parameters, and the axes."""
    apart = held[:, :, None] | held[:, None, :]
    curvature, axes = np.linalg.eigh(np.where(apart, np.eye(held.shape[1]), -hessian))
    return np.abs(curvature) + 1e-9, axes
