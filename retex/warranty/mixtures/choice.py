"""Chooses how many populations each block holds.

The candidates are one Weibull law, a defective fraction, and two or three populations. Each has

    BIC = parameters * log(failures) - 2 loglik

The lowest wins, after `FLATTENING_MARGIN` is added to the laws in which failures die down.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, xlogy

from retex.warranty.mixtures import likelihood
from retex.warranty.mixtures.likelihood import LARGEST_SHAPE, LEVEL, NEVER, SHAPE, Samples
from retex.warranty.weibull.cells import Cells
from retex.warranty.weibull.growth import growth
from retex.warranty.weibull.laws import Laws

WEIBULL, DEFECTIVE, TWO, THREE = range(4)
MODELS = np.array(["weibull", "defective", "mixture", "mixture"])
_PARAMETERS = np.array([2, 3, 5, 8])

# A law in which failures die down is far too optimistic at ten years if it is wrong. So it must
# win by this much BIC.
FLATTENING_MARGIN = 6.0
_RIVAL_MARGIN = 10.0  # a candidate within this much BIC of the best is not ruled out
_DIED_OUT = 1.5  # the level at which 99% of a population has failed
LEAN = 1 / 9
_STEPS = 40
# Mixtures are fitted only if `_bend` gains this share of the likelihood that they need to win.
_SCREEN = 0.7


@dataclass(frozen=True)
class Mixtures:
    """Blocks, and their laws under one candidate."""

    blocks: NDArray
    laws: NDArray
    samples: Samples

    def only(self, kept: NDArray) -> list["Mixtures"]:
        """Empty if no block is left."""
        own = kept[self.blocks]
        return [Mixtures(self.blocks[own], self.laws[own], self.samples[own])] if own.any() else []


@dataclass(frozen=True)
class Choice:
    model: NDArray
    bic: NDArray  # shape (blocks, candidates); NaN where one was not fitted
    mixtures: list[Mixtures]
    rivals: list[Mixtures]  # candidates that came close, in blocks that chose a mixture
    lead: NDArray  # by how much BIC the model beats one Weibull law, after its handicap

    def only(self, kept: NDArray) -> "Choice":
        """The choice for the `kept` blocks. The other blocks go back to one Weibull law."""
        mixtures, rivals = (
            [part for fits in groups for part in fits.only(kept)]
            for groups in (self.mixtures, self.rivals)
        )
        model = np.where(kept, self.model, WEIBULL)
        return Choice(model, self.bic, mixtures, rivals, self.lead * kept)


def choose_models(cells: Cells, single: Laws, eligible: NDArray, most_populations: int) -> Choice:
    """`single` holds each block's one Weibull. Only `eligible` blocks may take another model."""
    if most_populations not in (1, 2, 3):
        raise ValueError(f"max_populations must be 1, 2 or 3, not {most_populations}")
    rows = np.flatnonzero(np.isfinite(single.beta))
    log_count = np.log(np.maximum(cells.total_failures, 1))
    log_oldest = np.log(np.fmax(cells.oldest_mis, 1))
    rule = likelihood.quadrature(cells.mis, cells.kind)
    samples = Samples(rule, cells.failures, cells.exposure, log_oldest)
    exposed_failures = np.where(cells.exposure > 0, cells.failures, 0)
    constant = (xlogy(exposed_failures, cells.exposure) - gammaln(cells.failures + 1)).sum(axis=1)

    bic = np.full((len(log_count), len(MODELS)), np.nan)
    merit = np.full(bic.shape, np.inf)
    rise = growth(cells.mis, cells.kind, single.beta[rows, None])
    log_growth = np.log(rise) + single.log_rate[rows, None]
    means = cells.exposure[rows] * np.exp(log_growth)
    loglik = (cells.failures[rows] * log_growth - means).sum(axis=1) + constant[rows]
    bic[rows, WEIBULL] = merit[rows, WEIBULL] = 2 * log_count[rows] - 2 * loglik
    fits: dict[int, Mixtures] = {}

    def attempt(model: int, rows: NDArray, starts: list[NDArray]) -> NDArray:
        tried = samples[np.tile(rows, len(starts))]
        lean = 0 if model == DEFECTIVE else LEAN
        laws = likelihood.maximise(np.concatenate(starts), tried, _STEPS, lean=lean)
        values = -2 * likelihood.likelihood(laws, tried)[0]
        merits = values + _handicap(laws)
        best = merits.reshape(len(starts), -1).argmin(axis=0) * rows.size + np.arange(rows.size)
        cost = _PARAMETERS[model] * log_count[rows] - 2 * constant[rows]
        bic[rows, model], merit[rows, model] = values[best] + cost, merits[best] + cost
        merit[rows[_is_rush(laws[best])], model] = np.inf
        fits[model] = Mixtures(rows, laws[best], samples[rows])
        return laws[best]

    # A law needs more ages than it has parameters.
    ages = cells.exposed_months
    kept = eligible[rows] & (ages[rows] > _PARAMETERS[DEFECTIVE]) & (most_populations > 1)
    rows, means = rows[kept], means[kept]
    needed = log_count[rows] + FLATTENING_MARGIN
    rows = rows[_bend(cells.mis, samples[rows], means, degree=5) > _SCREEN * needed]
    level = single.log_rate + single.beta * log_oldest
    if rows.size:
        attempt(DEFECTIVE, rows, _defective_starts(single.beta[rows], level[rows]))
    if (rows := rows[ages[rows] > _PARAMETERS[TWO]]).size:
        two = attempt(TWO, rows, _two_starts(single.beta[rows], level[rows], log_oldest[rows]))
        means = likelihood.growths(two, samples[rows])[0].T * cells.exposure[rows]
        kept = _bend(cells.mis, samples[rows], means, degree=8) > _SCREEN * 3 * log_count[rows]
        kept &= (ages[rows] > _PARAMETERS[THREE]) & (most_populations > 2) & ~_is_rush(two)
        if (rows := rows[kept]).size:
            attempt(THREE, rows, _three_starts(two[kept], level[rows], log_oldest[rows]))

    model = merit.argmin(axis=1)
    close = (merit < merit.min(axis=1, keepdims=True) + _RIVAL_MARGIN) & (model != WEIBULL)[:, None]
    lead, mixed = np.zeros(model.size), model != WEIBULL
    lead[mixed] = merit[mixed, WEIBULL] - merit[mixed].min(axis=1)
    choice = Choice(model, bic, [], [], lead)
    for candidate, fit in fits.items():
        choice.mixtures.extend(fit.only(model == candidate))
        choice.rivals.extend(fit.only((model != candidate) & close[:, candidate]))
    return choice


def _handicap(laws: NDArray) -> NDArray:
    """What is added to each law's BIC: the margin if its failures may die down, else 0."""
    rest, others = laws[:, 0], laws[:, 1:]
    # If a subpopulation wears out faster than the rest and has not died out yet, the data cannot
    # show that the wear-out is limited to it.
    capped = (others[..., SHAPE] > rest[:, SHAPE, None]) & (others[..., LEVEL] < _DIED_OUT)
    flattens = (rest[:, LEVEL] <= NEVER) | capped.any(axis=1)
    return FLATTENING_MARGIN * flattens


def _is_rush(laws: NDArray) -> NDArray:
    """Whether a population has the steepest shape allowed and is still failing at the oldest
    age.

    That is usually a rush of claims just before the warranty ends, which must not be
    extrapolated.
    """
    rush = (laws[..., SHAPE] >= LARGEST_SHAPE) & (laws[..., LEVEL] < _DIED_OUT)
    return np.asarray(rush.any(axis=1))


def _bend(mis: NDArray, samples: Samples, means: NDArray, degree: int) -> NDArray:
    """Twice the log-likelihood gained by adding a polynomial in log age to the log of `means`.

    This is a cheap screen: a block that no smooth curve fits better needs no mixture. `means`
    has shape (blocks, cells), and the result (blocks,). It is the best of six Newton steps of a
    Poisson regression on Legendre polynomials, which need not have converged.
    """
    failures = np.where(means > 0, samples.failures, 0)
    span = np.log(2 * np.exp(samples.log_oldest) + 1)[:, None]
    basis = np.polynomial.legendre.legvander(
        np.minimum(2 * np.log(2 * mis + 1) / span - 1, 1), degree
    )
    basis, across = np.ascontiguousarray(basis), np.ascontiguousarray(basis.mT)
    shift, gain = np.zeros_like(means), np.zeros(len(means))
    for _ in range(6):
        fitted = means * np.exp(shift)
        information = (across * fitted[:, None]) @ basis
        score = across @ (failures - fitted)[..., None]
        step = np.linalg.solve(information + 1e-3 * np.eye(degree + 1), score)
        change = (basis @ step)[..., 0]
        shift += change / np.maximum(change.max(axis=1, keepdims=True, initial=0) / 1.5, 1)
        gain = np.maximum(gain, 2 * (failures * shift - means * np.expm1(shift)).sum(axis=1))
    return gain


def _population(weight: NDArray | float, shape: NDArray | float, level: NDArray | float) -> NDArray:
    return np.stack(np.broadcast_arrays(weight, shape, level), axis=-1)


def _law(*populations: NDArray) -> NDArray:
    return np.stack(np.broadcast_arrays(*populations), axis=1)


def _defective_starts(beta: NDArray, level: NDArray) -> list[NDArray]:
    sound = _population(0, 1, NEVER)
    return [
        _law(sound, _population(level + 0.4, 1.2 * beta, 0)),
        _law(sound, _population(level, np.maximum(2 * beta, 1), 2)),
    ]


def _two_starts(beta: NDArray, level: NDArray, log_oldest: NDArray) -> list[NDArray]:
    """Starts for early failures, two slopes, a bump in mid-life, and one dominant subpopulation."""
    half = level - 0.7
    return [
        _law(_population(0, np.maximum(1.3 * beta, 1), half), _population(half, 1, log_oldest - 1)),
        _law(_population(0, beta + 2, half), _population(level, 0.7 * beta, -0.5)),
        _law(_population(0, np.minimum(beta, 1), half), _population(half, 4, 3.5)),
        _law(_population(0, 1.2, level - 2), _population(level, np.maximum(2 * beta, 1), 2)),
    ]


def _three_starts(two: NDArray, level: NDArray, log_oldest: NDArray) -> list[NDArray]:
    early = _population(level - 2, 1, log_oldest)
    bumps = [_population(level - 2, 4, height) for height in (2, 4.5, 7)]
    wear = _population(0, 3, level - 1)
    return [
        *(_law(two[:, 0], two[:, 1], added) for added in (early, *bumps)),
        *(_law(wear, early, bump) for bump in bumps[:2]),
        _law(wear, two[:, 1], _population(level - 0.5, two[:, 0, SHAPE], 0)),
    ]
