"""Detection and isolation, as an FMECA and its tests predict them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.testability.signatures import EVERY_PHASE, ITEMS, Flags, Fmeca, Groups, Integers
from retex.testability.weak_spots import ambiguity_groups, undetected_failures

_WEIGHTS = {"rate": "rate_per_hour", "cost": "cost", "repair_hours": "repair_hours"}
_SCOPE = ("equipment", "level", "phase", "test_means", "weight", "indicator")


@dataclass(frozen=True)
class PredictedTestability:
    """The first three have the columns of the published tables testability_predicted,
    ambiguity_groups and undetected_failures.

    `units` has equipment, unit, and the unit's rates per hour: `hardware_rate`; `detectable_rate`,
    of operational failures that a test of level 1 detects; and `built_in_rate`, a built-in one.
    """

    indicators: pl.DataFrame
    ambiguity_groups: pl.DataFrame
    undetected_failures: pl.DataFrame
    units: pl.DataFrame


def predict_testability(
    failures: pl.DataFrame,
    coverage: pl.DataFrame,
    tests: pl.DataFrame | None = None,
    *,
    largest_group: int = 3,
) -> PredictedTestability:
    """Every indicator, by equipment, maintenance level, phase, test means and weight.

    `failures` has equipment, failure_id, unit and rate_per_hour, and perhaps cause, operational,
    sub_unit, component, cost and repair_hours. `coverage` has equipment, failure_id and test_id.
    `tests` has equipment and test_id, and perhaps built_in, level (the first that has the test)
    and phases (a list; empty for all). FIP_n and FRP_n go up to `largest_group`.
    """
    fmeca = Fmeca(failures, coverage, tests)
    phases: dict[str, list[str]] = {EVERY_PHASE: fmeca.equipments.to_list()}
    named = fmeca.tests.select("equipment", "phases").explode("phases").drop_nulls().unique()
    for phase, equipments in named.group_by("phases").agg("equipment").iter_rows():
        phases.setdefault(phase, equipments)

    known: dict[bytes, Integers] = {}
    indicators, groups, undetected, line = [], [], [], {}
    for level, phase, means in product(ITEMS, phases, ("all", "built_in")):
        available = fmeca.available(level, phase, means == "built_in")
        if (key := available.tobytes()) not in known:
            known[key] = fmeca.signatures(available)
        signature = known[key]
        scope = {"level": pl.lit(level, pl.Int64), "test_means": pl.lit(means)}
        rows = _indicators(fmeca, Groups.of(fmeca, signature, level), level, largest_group)
        rows = rows.filter(pl.col("equipment").is_in(phases[phase]))
        indicators.append(rows.with_columns(**scope, phase=pl.lit(phase)))
        if phase == EVERY_PHASE:
            groups.append(
                ambiguity_groups(fmeca, signature, available, level).with_columns(**scope)
            )
            undetected.append(undetected_failures(fmeca, signature).with_columns(**scope))
            if level == 1:
                line[means] = (signature >= 0) & fmeca.operational
    order = ("equipment", "level", "test_means", "rank")
    return PredictedTestability(
        pl.concat(indicators).select(*_SCOPE, "value", "note").sort(_SCOPE),
        pl.concat(groups).sort(order),
        pl.concat(undetected).sort(order),
        _units(fmeca, line["all"], line["built_in"]),
    )


@dataclass(frozen=True)
class _Base:
    """A denominator: its failures, their weights, and by equipment why there is no value."""

    weights: NDArray[np.float64]
    total: NDArray[np.float64]
    note: NDArray[np.object_]


def _base(fmeca: Fmeca, among: Flags, what: str, column: str | None = None) -> _Base:
    weights = np.where(among, fmeca.weights(column) if column else 1.0, 0)
    lacking = fmeca.total(np.isnan(weights)) > 0
    weights = np.nan_to_num(weights)
    total = fmeca.total(weights)
    note = np.full(len(total), "", dtype=object)
    note[total == 0] = f"Every {what} has a {column} of 0."
    note[lacking] = f"Some {what} has no {column}."
    note[fmeca.total(among) == 0] = f"There is no {what}."
    return _Base(weights, total, note)


def _ratios(
    fmeca: Fmeca, groups: Groups, level: int, largest: int
) -> Iterator[tuple[str, str, Flags, _Base]]:
    """The weight, the indicator, the failures in its numerator, and its denominator."""
    detected, operational = groups.detected, fmeca.operational
    kinds = {
        "": (np.ones_like(detected), "hardware failure"),
        "_O": (operational, "operational failure"),
    }
    counted = {suffix: _base(fmeca, *kind) for suffix, kind in kinds.items()}
    unnamed = fmeca.total(groups.unnamed & detected & operational) > 0
    for weight, column in _WEIGHTS.items():
        for suffix, kind in kinds.items():
            yield weight, f"FDC{suffix}", detected, counted[suffix]
            yield weight, f"FDP{suffix}", detected, _base(fmeca, *kind, column)
        base = _base(fmeca, detected & operational, "detected operational failure", column)
        base.note[unnamed] = f"Some detected failure has no {ITEMS[level][-1]}."
        rank = groups.rank(base.weights)
        for size in range(1, largest + 1):
            yield weight, f"FIP_{size}", groups.size <= size, base
            yield weight, f"FRP_{size}", rank <= size, base


def _indicators(fmeca: Fmeca, groups: Groups, level: int, largest: int) -> pl.DataFrame:
    weights, names, values, notes = [], [], [], []
    for weight, name, chosen, base in _ratios(fmeca, groups, level, largest):
        weights.append(weight)
        names.append(name)
        values.append(
            fmeca.total(base.weights * chosen) / np.where(base.note == "", base.total, np.nan)
        )
        notes += base.note.tolist()
    count = len(fmeca.equipments)
    return pl.DataFrame(
        {
            "equipment": pl.concat([fmeca.equipments] * len(names)),
            "weight": np.repeat(weights, count),
            "indicator": np.repeat(names, count),
            "value": pl.Series(np.concatenate(values), nan_to_null=True),
            "note": pl.Series(notes, dtype=pl.String).replace("", None),
        }
    )


def _units(fmeca: Fmeca, detectable: Flags, built_in: Flags) -> pl.DataFrame:
    first, unit = np.unique(fmeca.items[1], return_inverse=True)
    rate = fmeca.weights("rate_per_hour")
    parts = {
        "hardware_rate": rate,
        "detectable_rate": rate * detectable,
        "built_in_rate": rate * built_in,
    }
    return (
        fmeca.failures.select(pl.col("equipment", "unit").gather(first))
        .with_columns(
            pl.Series(name, np.bincount(unit, part), pl.Float64) for name, part in parts.items()
        )
        .sort("equipment", "unit")
    )
