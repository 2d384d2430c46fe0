"""Chooses an item's model by how well each forecasts readings that were hidden from it."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from retex.degradation.paths import Path
from retex.degradation.processes import Gamma, Wiener
from retex.degradation.readings import Array, Fit, Readings, Unfit

MODELS: dict[str, Callable[[Readings, float, int], Fit]] = {
    "linear": partial(Path, power=0),
    "exponential": partial(Path, power=1),
    "power": partial(Path, power=None),
    "wiener": Wiener,
    "gamma": Gamma,
}
_EXPONENTS = {"linear": 0, "exponential": 1}
# The exponent is settled when its 90% interval lies this close to one of those.
_SETTLED = 0.15
_NEARLY_STRAIGHT = 0.5
_LEVELS = np.array([0.05, 0.16, 0.5, 0.84, 0.95])
_DRAWS, _MOST_UNITS = 512, 100
# The shares of a unit's readings that the trials show.
_SHARES = np.array([0.5, 0.75, 1.0, 0.65, 0.85, 0.95])
# Forecasts are scored as Student laws with these degrees, so that one stray reading cannot decide.
_DEGREES = 8
_SCALE = np.log(np.sqrt(_DEGREES) * special.beta(0.5, _DEGREES / 2))


def choose_model(
    readings: Readings, threshold: float, sign: int, named: str | None
) -> tuple[str | None, Fit | None, list[dict[str, Any]]]:
    """The model to use, if any; its fit; and a row of scores for every model."""
    sample = _sample(readings)
    trials = _trials(sample)
    fits, losses, rows = {}, {}, {}
    for name, model in MODELS.items():
        row: dict[str, Any] = {"model": name, "chosen": False, "hidden_readings": 0}
        rows[name] = row
        try:
            fits[name] = fit = model(readings, threshold, sign)
            if name == "power" and isinstance(fit, Path):
                row["exponent"] = float(np.median(fit.power))
            losses[name], covered = _scored(model, sample, threshold, sign, trials)
            row |= {"hidden_readings": covered.size, "coverage": float(covered.mean())}
            row["score"] = float(losses[name].mean())
        except Unfit as why:
            row["note"] = f"{'Not scored' if name in fits else 'Not fitted'}: {why}."
    chosen, reason = (named, "Named in the limits.") if named else _best(losses, fits.get("power"))
    if chosen not in fits:
        return None, None, list(rows.values())
    rows[chosen] |= {"chosen": True, "note": reason}
    return chosen, fits[chosen], list(rows.values())


def _best(losses: dict[str, Array], power: Fit | None) -> tuple[str, str]:
    if not losses:
        return "wiener", "Taken by default: there are too few readings to hide any."
    best = min(losses, key=lambda name: losses[name].mean())
    # A path model is overconfident if the wear is really a random process, whereas a process model
    # is merely cautious on a straight path. So a process wins a near tie, unless the wear may be
    # accelerating.
    processes = [name for name in ("wiener", "gamma") if name in losses]
    straight = not isinstance(power, Path) or np.quantile(power.power, 0.95) < _NEARLY_STRAIGHT
    if processes and straight and best not in processes:
        process = min(processes, key=lambda name: losses[name].mean())
        behind = losses[process] - losses[best]
        if behind.mean() < 2 * behind.std() / np.sqrt(behind.size):
            return process, f"The {best} path is not clearly better, and gives narrower bounds."
    # The power law includes the other two paths, and its intervals allow for an uncertain
    # curvature. That matters far more at the threshold than over the hidden readings.
    if best in _EXPONENTS and isinstance(power, Path):
        low, high = np.quantile(power.power, [0.05, 0.95]) - _EXPONENTS[best]
        if not -_SETTLED < low <= 0 <= high < _SETTLED:
            return "power", (
                f"The {best} path scores best, but is a special case of the power law, and the"
                " readings do not settle the exponent."
            )
    return best, "The best forecasts of the hidden readings."


def _sample(readings: Readings) -> Readings:
    """The units with the most readings, of a fleet too large to refit at every trial."""
    most = np.argsort(-readings.counts, kind="stable")[:_MOST_UNITS]
    kept = readings.where(np.isin(readings.unit, most))
    return Readings(np.unique(kept.unit, return_inverse=True)[1], kept.time, kept.value)


def _trials(readings: Readings) -> list[tuple[Array, Array]]:
    """For each trial, the readings that are shown, and the indexes of those to forecast.

    Each trial cuts every unit at another place. The next reading tells a smooth path from a random
    walk, and a far one tells whether the curvature is right.
    """
    counts = readings.counts
    rank = np.arange(readings.unit.size) - readings.first[readings.unit]
    long = np.flatnonzero(counts >= 3)
    trials = {}
    for trial in range(_SHARES.size):
        kept = counts.copy()
        if long.size >= 4:
            # Units are cut at different ages, as in a real fleet. Some stay whole.
            shares = _SHARES[(np.arange(long.size) + trial) % _SHARES.size]
            kept[long] = np.maximum(np.floor(counts[long] * shares), 2)
        else:
            least = np.maximum(np.floor(counts[long] * _SHARES[trial]), 4)
            kept[long] = np.minimum(least, counts[long] - 1)
        cut = np.flatnonzero(kept < counts)
        if cut.size:
            far = (
                readings.last[cut]
                if long.size < 4
                else readings.last[cut[kept[cut] <= 0.6 * counts[cut]]]
            )
            hidden = np.union1d(readings.first[cut] + kept[cut], far)
            trials[kept.tobytes()] = (rank < kept[readings.unit], hidden)
    return list(trials.values())


def _scored(
    model: Callable[[Readings, float, int], Fit],
    readings: Readings,
    threshold: float,
    sign: int,
    trials: list[tuple[Array, Array]],
) -> tuple[Array, Array]:
    """Each hidden reading's log loss, and whether its 90% interval held it.

        loss = log(width) - log(Student density((reading - median) / width))

    `width` is the distance from the forecast's median to its 16% or 84% quantile, on the
    reading's side, in units of the range of all readings. Unlike a squared error, this loss also
    penalises a model whose intervals are too narrow.
    """
    losses, covered = [], []
    span = np.ptp(readings.value) or 1.0
    for shown, hidden in trials:
        early, units, truth = readings.where(shown), readings.unit[hidden], readings.value[hidden]
        draws = model(early, threshold, sign).values(units, readings.time[hidden], _DRAWS)
        quantiles = np.sort(draws, axis=1)[:, (_LEVELS * _DRAWS).astype(int)].T
        lowest, low, median, high, highest = (quantiles - truth) / span
        # Each side of the median has its own width: a gamma process is skewed.
        width = np.maximum(np.where(median > 0, median - low, high - median), 1e-6)
        losses.append(
            np.log(width) + (_DEGREES + 1) / 2 * np.log1p((median / width) ** 2 / _DEGREES) + _SCALE
        )
        covered.append((lowest <= 0) & (highest >= 0))
    return np.concatenate(losses), np.concatenate(covered)
