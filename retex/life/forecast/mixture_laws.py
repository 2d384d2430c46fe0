"""Draws from the posterior distribution of a mixture, for a forecast.

A mixture's likelihood has curved ridges, which importance sampling cannot follow. So it is
sampled by differential evolution (ter Braak's Markov chain), from the maximum and with a fixed
seed.
"""

from collections.abc import Callable

import numpy as np
import polars as pl

from retex.life.forecast.laws import SHAPES, Estimate, Laws, condensed, log_sum
from retex.life.mixtures.ages import merged, spread_ties
from retex.life.mixtures.choice import MIN_FAILURES, PARAMETERS, Study, compare
from retex.life.mixtures.fit import NO_GAIN
from retex.life.mixtures.likelihood import unpack
from retex.life.mixtures.search import UNSEEN, Fits
from retex.numerics.roots import Floats

WALKERS, STEPS = 128, 400
KEPT_STEPS = range(STEPS - 1, STEPS // 2, -25)
# No population's scale lies further under the youngest failure, as a log of their ratio.
EARLIEST = 5.0


def mixed_estimate(
    rows: pl.DataFrame, model: str, failures: float, units: float
) -> Estimate | None:
    """The model that `fit_populations` gives one group, or None where that is the single law."""
    rows, wanted = merged(rows.with_columns(index=pl.lit(0, pl.Int64))), np.ones(1, dtype=bool)
    if model == "mixture":
        spread = spread_ties(rows, 1)[0]
        if failures < MIN_FAILURES["defective"] or not (study := Study.of(spread, wanted)):
            return None
        fits, scores = compare(study, np.array([failures]), np.array([units]), screen=False)
        model = list(PARAMETERS)[np.nanargmin(scores[0])]
        if model.startswith("mixture"):
            return _explore(spread, study, fits[model], model)
    if model == "defective" and (study := Study.of(rows, wanted)):
        fit = study.defective()
        if fit.loglik[0] > study.loglik[0] + NO_GAIN:
            return _explore(rows, study, fit, model)
    return None


def _explore(rows: pl.DataFrame, study: Study, fit: Fits, model: str) -> Estimate:
    log_scale, log_shape, log_fraction = (values[0] for values in unpack(fit.theta))
    seen = np.array([True, False]) if model == "defective" else fit.attributed[0] >= UNSEEN
    reference, size, lasting = float(study.data.log_reference[0]), seen.sum(), not seen.all()
    shares = log_fraction[seen]
    if lasting:
        shares = np.append(shares, log_sum(log_fraction[~seen]))
    a = -log_scale * np.exp(log_shape)
    start = np.concatenate([a[seen], log_shape[seen], shares[:-1] - shares[-1]])

    def laws_of(points: Floats) -> Laws:
        a, log_beta, odds = np.split(points.T, [size, 2 * size])
        zeros = np.zeros((1, len(points)))
        if lasting:
            a, log_beta = np.vstack([a, zeros - np.inf]), np.vstack([log_beta, zeros])
        odds, weight = np.vstack([odds, zeros]), np.full(len(points), 1 / len(points))
        return Laws(reference, a, np.exp(log_beta), odds - log_sum(odds), weight)

    loglik = _likelihood(rows)
    youngest = np.log(np.nanmin(rows["upper"].to_numpy())) - reference
    earliest = min(youngest, log_scale[seen].min()) - EARLIEST

    def log_posterior(points: Floats) -> Floats:
        """The prior is Jeffreys's for the fractions and for rare failures, and else flat."""
        with np.errstate(all="ignore"):
            laws = laws_of(points)
            a, beta = laws.a[:size], laws.beta[:size]
            inside = (beta > SHAPES[0] * 0.99) & (beta < SHAPES[1] * 1.01) & (-a / beta > earliest)
            value = loglik(laws) + (np.minimum(a, 0).sum(0) + laws.log_fraction.sum(0)) / 2
        return np.where(inside.all(axis=0) & np.isfinite(value), value, -np.inf)

    note = None
    if lasting and model != "defective":
        note = "A population was not seen to fail, and is taken never to: the forecast may be low."
    return Estimate(model, laws_of(start[None]), laws_of(_walk(log_posterior, start)), note)


def _likelihood(rows: pl.DataFrame) -> Callable[[Laws], Floats]:
    lower, upper, count, entry = (rows[n].to_numpy() for n in ("lower", "upper", "count", "entry"))
    exact, within = lower == upper, upper > lower
    # An entry is a survivor with a negative count.
    reached, reached_count = condensed(
        np.append(lower[~exact], entry), np.append(count[~exact], -count)
    )
    failed, failed_count = condensed(lower[exact], count[exact])
    ends, position = np.unique(np.append(lower[within], upper[within]), return_inverse=True)
    opens, closes = np.split(position, 2)

    def loglik(laws: Laws) -> Floats:
        log_hazard, at_ends = laws.log_hazards(failed), laws.log_survival(ends)
        factor = (laws.log_fraction + np.log(laws.beta))[..., None]
        return (
            laws.log_survival(reached) @ reached_count
            + log_sum(factor + log_hazard - np.exp(log_hazard)) @ failed_count
            + np.log(-np.expm1(at_ends[:, closes] - at_ends[:, opens])) @ count[within]
        )

    return loglik


def _walk(log_posterior: Callable[[Floats], Floats], start: Floats) -> Floats:
    """Posterior draws, of shape (draws, parameters), from chains that begin near `start`.

    Each chain proposes `point + stride * (first - second)`, where `first` and `second` are
    points of two chains in the other half, and accepts it by the Metropolis rule.
    """
    random, half = np.random.default_rng(0), WALKERS // 2
    points = start + 1e-3 * random.standard_normal((2, half, start.size))
    heights = np.array([log_posterior(side) for side in points])
    kept = []
    for step in range(STEPS):
        for side in (0, 1):
            first, second = points[1 - side, random.integers(half, size=(2, half))]
            stride = random.uniform(0.3, 3.0, (half, 1)) / np.sqrt(2 * start.size)
            tried = points[side] + stride * (first - second)
            height = log_posterior(tried)
            moved = height > heights[side] - random.exponential(size=half)
            points[side, moved], heights[side, moved] = tried[moved], height[moved]
        if step in KEPT_STEPS:
            kept.append(points.reshape(WALKERS, -1).copy())
    return np.concatenate(kept)
