"""Profile-likelihood bounds on the parameters of a mixture.

One parameter is moved away from its estimate in steps, and all the others are fitted again at
each step. This is a "walk". It ends at the bound, where `sqrt(2 (maximum - loglik))` equals the
normal score of the confidence.
"""

import numpy as np

from retex.life.mixtures.ages import Ages
from retex.life.mixtures.likelihood import height, limits, maximise, pack, populations, unpack
from retex.numerics.ascent import principal_axes
from retex.numerics.intervals import normal_score
from retex.numerics.roots import Flags, Floats, Indices

ROUNDS = 30
# A walk ends this near its target, in standard deviations. A last Newton step closes the gap.
NEAR = 0.02


def profile_bounds(
    ages: Ages, groups: Indices, theta: Floats, wanted: Flags, confidence: float, *, defective: bool
) -> Floats:
    """The bounds, of shape (fits, K, 3, 2): by fit, population, parameter and side.

    The three parameters are the log scale, the log shape and the logit of the fraction.
    `wanted`, of shape (fits, K, 3), selects the bounds to compute. A bound is NaN if it is not
    wanted, or if none was found within the limits of the parameter.
    """
    k = populations(theta)
    bounds = np.full((*wanted.shape, 2), np.nan)
    walks = fit, population, parameter, side = np.nonzero(np.stack([wanted, wanted], axis=-1))
    if fit.size:
        # Only the first population's fraction is a parameter, so each in turn comes first.
        order = (population[:, None] + np.arange(k)) % k
        start = pack(*(np.take_along_axis(values[fit], order, 1) for values in unpack(theta)))
        box, target = limits(k, defective=defective), normal_score(confidence)
        bounds[walks] = _walk(ages, groups[fit], start, parameter * k, 2 * side - 1, box, target)
    return bounds


def _walk(
    ages: Ages,
    groups: Indices,
    start: Floats,
    axis: Indices,
    sign: Indices,
    box: tuple[Floats, Floats],
    target: float,
) -> Floats:
    """The value of parameter `axis` at which `sqrt(2 (maximum - loglik))` reaches `target`.

    `start` has shape (walks, 3 K - 1). `groups`, `axis`, `sign` and the result have shape
    (walks,). A step that is too long can lose the ridge of the likelihood and look like a bound.
    So every step starts from the last point known to be inside the bound.
    """
    each = which = np.arange(groups.size)
    moved = np.arange(start.shape[1]) == axis[:, None]
    inside = np.clip(start, *box)
    peak = height(ages, groups, inside)
    end = np.where(sign > 0, box[1][axis], box[0][axis])
    tangent = _tangent(peak.hessian, inside, moved, box)
    bend = np.abs(np.einsum("ni,nij,nj->n", tangent, peak.hessian, tangent))
    step = np.minimum(target / np.sqrt(bend + 1e-12), 0.5)
    depth, bounds = np.zeros(each.size), np.full(each.size, np.nan)
    for _ in range(ROUNDS):
        if not which.size:
            break
        way, origin = sign[which], inside[which, axis[which]]
        room = np.abs(end[which] - origin)
        length = np.minimum(step[which], room)
        value = origin + way * length
        shift = tangent[which] * (way * length)[:, None]
        shift /= np.maximum(np.abs(shift).max(axis=1) / (2 + length), 1)[:, None]
        low, high = (np.where(moved[which], value[:, None], side) for side in box)
        theta, top = maximise(ages, groups[which], inside[which] + shift, (low, high), 2e-4, 30)

        root = np.sqrt(2 * np.clip(peak.loglik[which] - top.loglik, 1e-12, 1e12))
        slope = -way * top.gradient[moved[which]] / root
        newton = (target - root) / np.maximum(slope, 1e-9)
        done = (np.abs(root - target) < NEAR) & (np.abs(newton) < 0.05)
        bounds[which[done]] = (value + way * newton)[done]
        within = root < target
        secant = (target - depth[which]) / np.maximum(root - depth[which], 1e-12)
        back = np.where(
            -newton < 0.5 * length, length + newton, length * np.clip(secant, 0.25, 0.9)
        )
        step[which] = np.where(within, np.minimum(newton, 3 * length), back)
        kept = which[within]
        inside[kept], depth[kept] = theta[within], root[within]
        tangent[kept] = _tangent(top.hessian[within], theta[within], moved[kept], box)
        which = which[~done & ~(within & (length >= room))]
    return bounds


def _tangent(hessian: Floats, theta: Floats, moved: Flags, box: tuple[Floats, Floats]) -> Floats:
    """The derivative of every parameter's best value with respect to the one that is `moved`."""
    held = moved | (theta <= box[0]) | (theta >= box[1])
    curvature, axes = principal_axes(hessian, held)
    pull = (np.where(held, 0.0, hessian[moved])[:, None] @ axes)[:, 0]
    return np.where(held, moved, (axes @ (pull / (curvature + 1e-4))[..., None])[..., 0])
