"""Smooth functions of log beta, one a row, tabulated on one grid and read between its nodes."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

SMALLEST_BETA, LARGEST_BETA = 0.02, 50.0

# A function is read from the polynomial through a node and this many neighbours on each side.
_REACH = 3
_OFFSETS = np.arange(-_REACH, _REACH + 1)
_TO_COEFFICIENTS = np.linalg.inv(np.vander(_OFFSETS, increasing=True))
_STEPS = 96

FIRST, LAST = _REACH, _REACH + _STEPS  # the nodes beyond serve only as neighbours
STEP = np.log(LARGEST_BETA / SMALLEST_BETA) / _STEPS
LOG_BETA = np.log(SMALLEST_BETA) + STEP * np.arange(-_REACH, LAST + 1)


class LocalPolynomial:
    """Each row of `table` around its own `node`, or around each of a row of nodes."""

    def __init__(self, table: NDArray, node: NDArray) -> None:
        flat = (node.T + np.arange(len(table)) * table.shape[1]).T
        window = table.ravel()[np.add.outer(_OFFSETS, flat)]
        self._centre = LOG_BETA[node]
        self._coefficients = np.einsum("ij,j...->i...", _TO_COEFFICIENTS, window)

    def __call__(self, log_beta: NDArray, derivative: int = 0) -> NDArray:
        steps = (log_beta - self._centre) / STEP
        total = np.zeros_like(steps)
        for power in range(2 * _REACH, derivative - 1, -1):
            coefficient = self._coefficients[power]
            total *= steps
            total += math.perm(power, derivative) * coefficient if derivative else coefficient
        return total / STEP**derivative


def interpolate(table: NDArray, log_beta: NDArray, derivative: int = 0) -> NDArray:
    """Each row of `table` at its own `log_beta`, or row of them. NaN gives NaN."""
    nearest = np.rint((np.nan_to_num(log_beta) - LOG_BETA[0]) / STEP).astype(np.int64)
    return LocalPolynomial(table, nearest.clip(FIRST, LAST))(log_beta, derivative)


def bisect(holds: Callable[[NDArray], NDArray], inside: NDArray, outside: NDArray) -> NDArray:
    """Where a condition stops holding, between points at most two steps apart."""
    gap = outside - inside
    for _ in range(32):
        gap = gap / 2
        inside = inside + gap * holds(inside + gap)
    return inside
