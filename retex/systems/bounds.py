"""A system's bounds, from those of its blocks' laws.

Each law's cumulative hazard may move a fraction `z` of the way from its estimate to its bound:

    upwards      H = estimate + z (upper - estimate)
    downwards    H = estimate (lower / estimate) ** z

The system's bound is the most extreme value that it reaches with `sum(z**2) <= 1`. This is the
likelihood-ratio bound, with each law's likelihood rebuilt from its published interval. A single
law gives back its own bounds, and a series gives the root sum of squares of its upper margins.

The true path usually lies between the linear and the geometric one, so each direction uses the
form that gives the wider bound. Hazards have shape (laws, ages).
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from retex.systems.diagram import Group, Law
from retex.systems.structure import TINY, evaluate

_STEPS = 60
_SETTLED = 1e-4

# Takes z, and returns the cumulative hazards and the absolute values of their derivatives in z.
_Move = Callable[[NDArray], tuple[NDArray, NDArray]]


def worst_case(system: Group, laws: Sequence[Law], estimate: NDArray, upper: NDArray) -> NDArray:
    """The probabilities of failing and of working, of shape (2, ages), at the pessimistic bound."""
    margin = np.maximum(upper - estimate, 0)
    return _farthest(system, laws, lambda z: (estimate + z * margin, margin), sign=1)


def best_case(system: Group, laws: Sequence[Law], estimate: NDArray, lower: NDArray) -> NDArray:
    """The same at the optimistic bound.

    A law with no observed failure has a lower bound of 0, which is also its likeliest value. So
    its hazard is set to 0 without using any of the allowance for `z`.
    """
    bounded = lower > 0
    fall = np.log(np.maximum(estimate, TINY)) - np.log(np.maximum(lower, TINY))
    fall = np.maximum(fall, 0) * bounded

    def move(z: NDArray) -> tuple[NDArray, NDArray]:
        hazard = bounded * estimate * np.exp(-z * fall)
        return hazard, hazard * fall

    return _farthest(system, laws, move, sign=-1)


def _farthest(system: Group, laws: Sequence[Law], move: _Move, sign: int) -> NDArray:
    """Maximises (`sign` 1) or minimises (-1) the system's unreliability over the unit vectors
    `z`.

    At the extreme, `z` is parallel to the gradient. So each step turns `z` towards the gradient,
    and the steps are halved when they start to oscillate.
    """
    rows = {law: row for row, law in enumerate(laws)}
    uncertain = move(np.zeros((len(laws), 1)))[1] > 0
    ages = uncertain.shape[1]
    best, record = np.zeros((2, ages)), np.full(ages, -np.inf)
    # The gradient at the estimate can miss a redundant group of poorly known blocks, so a second
    # search starts with all laws moved equally.
    for z in (np.zeros(uncertain.shape), _unit(uncertain.astype(float))):
        pace, previous = np.ones(ages), np.zeros(z.shape)
        for _ in range(_STEPS):
            hazards, speed = move(z)
            state = evaluate(system, dict(zip(laws, hazards, strict=True)))
            score = sign * (state.log_failed - state.log_working)
            best = np.where(score > record, [state.failed, state.working], best)
            record = np.maximum(score, record)
            slope = np.zeros(z.shape)
            for law, own in state.block_slopes():
                slope[rows[law]] += own
            turn = np.where((slope * speed).any(axis=0), _unit(slope * speed) - z, 0)
            turn *= np.abs(turn).max(axis=0) > _SETTLED
            if not turn.any():
                break
            pace = np.where((turn * previous).sum(axis=0) < 0, pace / 2, pace)
            z, previous = _unit(z + pace * turn), turn * z.any(axis=0)
    return best


def _unit(vectors: NDArray) -> NDArray:
    """Scaled first, since the squares of small slopes would underflow."""
    vectors = vectors / np.maximum(vectors.max(axis=0), TINY)
    return vectors / np.maximum(np.linalg.norm(vectors, axis=0), TINY)
