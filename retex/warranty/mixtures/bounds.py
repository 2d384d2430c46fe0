"""The curves of mixtures, with profile-likelihood bounds.

Where a fraction is barely known the likelihood is far from quadratic, and the delta method would
give bounds that are too narrow. So at nine ages the log cumulative hazard is pulled up, then
down, and the law refitted, until `sqrt(2 (maximum - loglik))` is about the normal score of the
confidence. The distances moved are interpolated in log age.
"""

import numpy as np
from numpy.typing import NDArray

from retex.numerics.intervals import normal_score
from retex.warranty.mixtures import likelihood
from retex.warranty.mixtures.choice import Choice, Mixtures
from retex.warranty.mixtures.likelihood import Pull
from retex.warranty.weibull.laws import Laws
from retex.weibull import unreliability_from_log_hazard

# Log ages, as shares of the way from 1 month to the oldest age, and from there to the last.
_OBSERVED = np.array([0, 0.25, 0.5, 0.75, 0.9, 1])
_BEYOND = np.array([0.25, 0.6, 1])
_ROUNDS, _STEPS = 6, 6
_STIFFNESS = 10


def with_mixtures(
    curves: NDArray, choice: Choice, single: Laws, ages: NDArray, confidence: float
) -> None:
    """Overwrites the rows of `curves` whose blocks have a mixture.

    `curves` has shape (3, blocks, ages): the estimate, the lower and the upper bound. The bounds
    are widened to include those of the other models that the data do not rule out.
    """
    for chosen in choice.mixtures:
        curves[:, chosen.blocks] = _curves(chosen, single, ages, confidence)
    for rival in choice.rivals:
        _, lower, upper = _curves(rival, single, ages, confidence)
        curves[1, rival.blocks] = np.minimum(curves[1, rival.blocks], lower)
        curves[2, rival.blocks] = np.maximum(curves[2, rival.blocks], upper)


def _curves(
    chosen: Mixtures, single: Laws, ages: NDArray, confidence: float
) -> tuple[NDArray, NDArray, NDArray]:
    """The unreliability and its two bounds, each of shape (blocks, ages)."""
    log_age, log_oldest = np.log(ages), chosen.samples.log_oldest[:, None]
    seen = np.minimum(log_oldest, log_age[-1])
    anchors = np.hstack([seen * _OBSERVED, seen + (log_age[-1] - seen) * _BEYOND])
    below, above = (
        np.array([np.interp(log_age, *pair) for pair in zip(anchors, side, strict=True)])
        for side in _distances(chosen, anchors - log_oldest, confidence)
    )
    estimate = likelihood.hazard(chosen.laws, (log_age - log_oldest).T)[0].T
    estimate = np.maximum.accumulate(estimate, axis=1)
    lower = np.maximum.accumulate(estimate * np.exp(-below), axis=1)
    upper = estimate * np.exp(above)

    # The data show that failures die down only within the ages observed. Beyond them, the upper
    # bound grows at least as fast as the single Weibull law.
    beta, log_rate = single.beta[chosen.blocks, None], single.log_rate[chosen.blocks, None]
    added = np.exp(log_rate + beta * log_age) - np.exp(log_rate + beta * log_oldest)
    beyond = log_age > log_oldest
    last_seen = np.where(beyond, 0, upper).max(axis=1, keepdims=True)
    upper = np.maximum.accumulate(np.maximum(upper, beyond * (last_seen + added)), axis=1)
    estimate, lower, upper = unreliability_from_log_hazard(np.log([estimate, lower, upper]))
    return estimate, lower, upper


def _distances(chosen: Mixtures, log_age: NDArray, confidence: float) -> NDArray:
    """How far log(H) may fall and rise within the bounds, of shape (2, blocks, ages).

    `log_age` has shape (blocks, ages), and is relative to each block's oldest age. The search is
    short and local. Far beyond the oldest age it can stop before the true profile bound, which
    may allow a steep wear-out that no part has shown yet.
    """
    shape = (2, *log_age.shape)
    side, row, _ = (index.ravel() for index in np.indices(shape))
    sign, log_age = 2 * side - 1, np.tile(log_age.ravel(), 2)
    quantile = normal_score(confidence)
    peak, _, information = (
        part[row] for part in likelihood.likelihood(chosen.laws, chosen.samples)
    )
    laws, samples = chosen.laws[row], chosen.samples[row]
    centre, slope = likelihood.log_hazard(laws, log_age)
    spread = likelihood.solve(
        information, slope, likelihood.free_parameters(laws), np.full(len(row), 0.01)
    )
    aim = quantile * np.sqrt((slope * spread).sum(axis=1)).clip(1e-4, 0.5)

    # The farthest point known to be inside and the nearest outside, each as its distance and the
    # root of twice its fall in likelihood, which is nearly linear in the distance.
    inside, outside = np.zeros((2, len(row))), np.full((2, len(row)), np.inf)
    rows = np.arange(len(row))
    for _ in range(_ROUNDS):
        target = centre[rows] + sign[rows] * aim[rows] * (1 + 1 / _STIFFNESS)
        pull = Pull(log_age[rows], target, _STIFFNESS * (quantile / aim[rows]) ** 2)
        moved = likelihood.maximise(laws[rows], samples[rows], _STEPS, pull=pull)
        distance = sign[rows] * (likelihood.log_hazard(moved, log_age[rows])[0] - centre[rows])
        fall = peak[rows] - likelihood.likelihood(moved, samples[rows])[0]
        root = np.sqrt(2 * np.maximum(fall, 0))
        point = np.stack([distance, root])
        farther = (root <= quantile) & (distance > inside[0, rows])
        nearer = (root > quantile) & (distance < outside[0, rows])
        inside[:, rows[farther]], outside[:, rows[nearer]] = point[:, farther], point[:, nearer]
        # A search that stopped short can put a point outside that is not.
        outside[:, outside[0] <= inside[0]] = np.inf
        laws[rows] = moved
        aim[rows] = _next_aim(inside[:, rows], outside[:, rows], aim[rows], quantile)
        rows = rows[np.abs(root / quantile - 1) > 0.03]
    unfinished = np.isin(np.arange(len(row)), rows) & np.isinf(outside[0])
    return np.where(unfinished, np.minimum(aim, 2 * inside[0] + 1e-4), aim).reshape(shape)


def _next_aim(inside: NDArray, outside: NDArray, aim: NDArray, quantile: float) -> NDArray:
    """The next distance to try: interpolated if the bound is bracketed, else extrapolated."""
    bracketed = np.isfinite(outside[0])
    far, far_root = np.where(bracketed, outside, 2 * quantile)
    between = inside[0] + (far - inside[0]) * (quantile - inside[1]) / (far_root - inside[1])
    onward = inside[0] * quantile / np.maximum(inside[1], quantile / 3)
    return np.where(bracketed, between, np.where(inside[0] > 0, onward, aim)).clip(1e-6, 30)
