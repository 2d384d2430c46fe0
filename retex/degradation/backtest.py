"""Chooses an item's model by how well each forecasts readings that were hidden from it."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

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
_LEVELS = np.linspace(0.05, 0.95, 19)
_DRAWS, _MOST_HIDDEN = 512, 150


def choose_model(
    readings: Readings, threshold: float, sign: int, named: str | None
) -> tuple[str | None, Fit | None, list[dict[str, Any]]]:
    """The model to use, if any; its fit; and a row of scores for every model."""
    trials = _trials(readings)
    fits, losses, rows = {}, {}, {}
    for name, model in MODELS.items():
        row: dict[str, Any] = {"model": name, "chosen": False, "hidden_readings": 0}
        rows[name] = row
        try:
            fits[name] = fit = model(readings, threshold, sign)
            if name == "power" and isinstance(fit, Path):
                row["exponent"] = float(np.median(fit.power))
            losses[name], covered = _scored(model, readings, threshold, sign, trials)
            row |= {"hidden_readings": covered.size, "coverage": float(covered.mean())}
            row["score"] = float(losses[name].mean())
        except Unfit as why:
            row["note"] = f"{'Not scored' if name in fits else 'Not fitted'}: {why}."
    chosen, reason = (named, "Named in the limits.") if named else _best(losses)
    if chosen not in fits:
        return None, None, list(rows.values())
    rows[chosen] |= {"chosen": True, "note": reason}
    return chosen, fits[chosen], list(rows.values())


def _best(losses: dict[str, Array]) -> tuple[str, str]:
    if not losses:
        return "wiener", "Taken by default: there are too few readings to hide any."
    best = min(losses, key=lambda name: losses[name].mean())
    # The power law holds the other two paths, and its intervals carry the doubt about the
    # curvature, which matters more at the threshold than over the hidden readings.
    if best in ("linear", "exponential") and "power" in losses:
        behind = losses["power"] - losses[best]
        if behind.mean() < 2 * behind.std() / np.sqrt(behind.size) and losses[best].mean() > 1e-5:
            return "power", f"The {best} path, a special case of it, is not clearly better."
    return best, "The best forecasts of the hidden readings."


def _trials(readings: Readings) -> list[tuple[Array, Array]]:
    """For each trial, the readings that are shown, and the indexes of those to forecast."""
    counts = readings.counts[readings.unit]
    rank = np.arange(counts.size) - readings.first[readings.unit]
    long = readings.counts >= 3
    if long.sum() >= 4:
        # Half of the units at a time are cut short, as young units are in a real fleet.
        half = (np.cumsum(long) % 2)[readings.unit]
        cuts = [(half == each) & (rank >= np.maximum(counts // 2, 2)) for each in (0, 1)]
    else:
        kept = [np.maximum(np.ceil(counts * share), 4) for share in (0.5, 0.75)]
        cuts = [(counts >= 3) & (rank >= np.minimum(each, counts - 1)) for each in kept]
    trials = []
    for cut in cuts:
        if (hidden := np.flatnonzero(cut)).size:
            spaced = np.linspace(0, hidden.size - 1, min(hidden.size, _MOST_HIDDEN))
            trials.append((~cut, hidden[spaced.round().astype(int)]))
    return trials


def _scored(
    model: Callable[[Readings, float, int], Fit],
    readings: Readings,
    threshold: float,
    sign: int,
    trials: list[tuple[Array, Array]],
) -> tuple[Array, Array]:
    """Each hidden reading's quantile loss, and whether its 90% interval held it."""
    losses, covered, changes = [], [], []
    for shown, hidden in trials:
        early, units, truth = readings.where(shown), readings.unit[hidden], readings.value[hidden]
        draws = model(early, threshold, sign).values(units, readings.time[hidden], _DRAWS)
        errors = truth - np.sort(draws, axis=1)[:, (_LEVELS * _DRAWS).astype(int)].T
        losses.append(2 * (errors * (_LEVELS[:, None] - (errors < 0))).mean(0))
        covered.append((errors[0] >= 0) & (errors[-1] <= 0))
        changes.append(np.abs(truth - early.value[early.last[units]]))
    return np.concatenate(losses) / (np.concatenate(changes).mean() or 1), np.concatenate(covered)
