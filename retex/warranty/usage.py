"""How a block's unreliability depends on the usage of its fleet.

A vehicle's usage `u`, in kilometres a year, is lognormal with a median and a `log_sd`. Its
cumulative hazard is proportional to `u ** exponent`: the exponent is 0 for a block that ages by
time, and `beta` for one that ages by distance. With `H` the mean cumulative hazard of the fleet,

    F = E[1 - exp(-H u ** exponent / E[u ** exponent])]

Arguments broadcast. An exponent or a `log_sd` that is NaN, for unknown, counts as 0.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(40)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()
_NEARLY_ALL = 1 - 1e-12


def fleet_unreliability(hazard: ArrayLike, exponent: ArrayLike, log_sd: ArrayLike) -> NDArray:
    """The share of the fleet that has failed, given its mean cumulative hazard `H`."""
    hazards, spread = np.broadcast_arrays(np.asarray(hazard, float), _spread(exponent, log_sd))
    failed = np.array(-np.expm1(-hazards))
    varies = (spread > 0) & np.isfinite(hazards)
    failed[varies] = _integrate(hazards[varies], spread[varies])[0]
    return failed


def mean_hazard(unreliability: ArrayLike, exponent: ArrayLike, log_sd: ArrayLike) -> NDArray:
    """The inverse of `fleet_unreliability`: the `H` at which this share of the fleet has failed."""
    failed, spread = np.broadcast_arrays(
        np.asarray(unreliability, float), _spread(exponent, log_sd)
    )
    with np.errstate(divide="ignore"):
        hazards = np.array(-np.log1p(-failed))
    varies = (spread > 0) & (failed > 0) & (failed < 1)
    target, spread = -np.log1p(-np.minimum(failed[varies], _NEARLY_ALL)), spread[varies]
    # log(-log(1 - F)) is concave in log(H), so Newton's steps rise to the root from H = target.
    found, rows = target.copy(), np.arange(target.size)
    for _ in range(50):
        reached, slope = _integrate(found[rows], spread[rows], with_slope=True)
        reached = np.minimum(reached, _NEARLY_ALL)
        so_far = -np.log1p(-reached)
        step = np.log(target[rows] / so_far) * so_far * (1 - reached) / slope
        found[rows] *= np.exp(step)
        rows = rows[step > 1e-6]
        if not rows.size:
            break
    hazards[varies] = found
    return hazards


def _spread(exponent: ArrayLike, log_sd: ArrayLike) -> NDArray:
    """The standard deviation of the log hazard between vehicles."""
    return np.abs(np.nan_to_num(np.multiply(exponent, log_sd, dtype=float)))


def _integrate(
    hazard: NDArray, spread: NDArray, with_slope: bool = False
) -> tuple[NDArray, NDArray]:
    """`F`, and if asked its derivative in `log(H)`, by Gauss-Hermite quadrature."""
    failed, slope = np.zeros((2, hazard.size))
    median = hazard * np.exp(-(spread**2) / 2)
    with np.errstate(over="ignore"):
        for node, weight in zip(_NODES, _WEIGHTS, strict=True):
            own = np.minimum(median * np.exp(spread * node), 700)
            spared = np.expm1(-own)
            failed -= weight * spared
            if with_slope:
                slope += weight * own * np.exp(-own)
    return np.minimum(failed, 1), slope
