"""Damped Newton ascent within limits, for many functions at once."""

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
    """The local maximum above each start, and what `function` returned there.

    `start` has shape (searches, parameters), and the lower and upper limits in `box` broadcast
    to it. `function(points, which)` evaluates the searches numbered `which`. Its first three
    results are the values (n,), the gradients (n, parameters) and the Hessians (n, parameters,
    parameters). Further results are carried along.

    Along each eigenvector of the Hessian, the step is

        slope / (|curvature| + damping + |slope| / LONGEST_STEP)

    so it goes uphill even where the function is not concave. A parameter that presses against
    its limit is held there. Each search stops when a Newton step promises a gain under
    `tolerance`, or after `steps` steps.
    """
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
    """The absolute eigenvalues (n, parameters) and the eigenvectors, in columns, of each
    Hessian.

    Parameters that are `held`, of shape (n, parameters), are decoupled from the others.
    """
    apart = held[:, :, None] | held[:, None, :]
    curvature, axes = np.linalg.eigh(np.where(apart, np.eye(held.shape[1]), -hessian))
    return np.abs(curvature) + 1e-9, axes
