"""Smooth functions of log(beta), tabulated on one grid and interpolated between its nodes.

A table has shape (rows, nodes): one function in each row, at the values `LOG_BETA`.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from retex.numerics.matmul import product
from retex.numerics.roots import find_roots

SMALLEST_BETA, LARGEST_BETA = 0.02, 50.0

# A function is read from the polynomial through a node and this many neighbours on each side.
_REACH = 3
_OFFSETS = np.arange(-_REACH, _REACH + 1)
_STEPS = 96
_TOLERANCE = 1e-9  # in log beta

FIRST, LAST = _REACH, _REACH + _STEPS  # the nodes beyond serve only as neighbours
STEP = np.log(LARGEST_BETA / SMALLEST_BETA) / _STEPS
LOG_BETA = np.log(SMALLEST_BETA) + STEP * np.arange(-_REACH, LAST + 1)
_TO_COEFFICIENTS = (
    np.linalg.inv(np.vander(_OFFSETS, increasing=True)) / STEP ** np.arange(_OFFSETS.size)[:, None]
)


@dataclass(frozen=True)
class Polynomials:
    """Many polynomials: `sum over k of coefficients[k] * (log_beta - centre) ** k`.

    `centre` has shape (polynomials,), and `coefficients` has shape (powers, polynomials).
    """

    centre: NDArray
    coefficients: NDArray

    @classmethod
    def around(cls, table: NDArray, node: NDArray) -> "Polynomials":
        """Each row of `table` around its own node.

        `node` has shape (rows,), or (n, rows) for `n` sets of polynomials, one after the other.
        """
        flat = node + np.arange(len(table)) * table.shape[1]
        return cls(LOG_BETA[node.ravel()], _coefficients(table, flat.ravel()))

    def __call__(self, log_beta: NDArray) -> NDArray:
        distance = log_beta - self.centre
        total = self.coefficients[-1] * distance
        for coefficient in self.coefficients[-2:0:-1]:
            total += coefficient
            total *= distance
        return total + self.coefficients[0]

    def derivative(self) -> "Polynomials":
        powers = np.arange(1.0, len(self.coefficients))[:, None]
        return Polynomials(self.centre, self.coefficients[1:] * powers)

    def fall_to(self, level: NDArray, start: NDArray, inside: NDArray, outside: NDArray) -> NDArray:
        """The log(beta) at which each polynomial falls to `level`, going from `inside` to
        `outside`.

        All arrays have shape (polynomials,). The result is `inside` if the polynomial is already
        below the level there, `outside` if it is still above it there, and NaN for a level of
        NaN.
        """
        # Where there is no crossing, a search would only creep towards the end of its bracket.
        at_inside, at_outside = self(np.array([inside, outside])) - level
        roots = np.where(at_inside < 0, inside, np.where(at_outside > 0, outside, np.nan))
        rows = np.flatnonzero((at_inside >= 0) & (at_outside <= 0))
        # Shape (powers, 2, polynomials): the excess over the level, and its slope.
        both = np.zeros((len(self.coefficients), 2, level.size))
        both[:, 0], both[:-1, 1] = self.coefficients, self.derivative().coefficients
        both[0, 0] -= level
        both *= np.sign(outside - inside)

        def excess(log_beta: NDArray, which: NDArray) -> tuple[NDArray, NDArray]:
            own = rows[which]
            value, slope = Polynomials(self.centre[own], both.take(own, axis=2))(log_beta)
            return value, slope

        low, high = np.minimum(inside, outside)[rows], np.maximum(inside, outside)[rows]
        roots[rows] = find_roots(excess, start[rows], low, high, _TOLERANCE)
        return roots


def nearest_node(log_beta: NDArray) -> NDArray:
    """The index of the nearest node from `FIRST` to `LAST`. NaN gives `FIRST`."""
    steps = np.rint((log_beta - LOG_BETA[0]) / STEP)
    return np.fmin(np.fmax(steps, FIRST), LAST).astype(np.int64)


def interpolate(table: NDArray, log_beta: NDArray) -> NDArray:
    """The value of each row of `table` at its own `log_beta`. NaN gives NaN.

    `log_beta` has shape (rows,) or (rows, points), and the result has the same.
    """
    node = nearest_node(log_beta)
    if node.ndim == 1:
        return Polynomials.around(table, node)(log_beta)
    # Points that follow each other in a row mostly share a node, and so a polynomial.
    flat = (node + np.arange(len(table))[:, None] * table.shape[1]).ravel()
    starts = np.flatnonzero(np.diff(flat, prepend=-1) != 0)
    shared = _coefficients(table, flat[starts]).repeat(np.diff(starts, append=flat.size), axis=1)
    return Polynomials(LOG_BETA[node.ravel()], shared)(log_beta.ravel()).reshape(node.shape)


def _coefficients(table: NDArray, flat: NDArray) -> NDArray:
    window = table.take(np.add.outer(_OFFSETS, flat))
    return product(window.T, _TO_COEFFICIENTS.T).T.copy()
