"""An FMECA and its tests as arrays, and the failures that a choice of tests cannot tell apart."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

# By maintenance level, the columns that name what is replaced.
ITEMS = {1: ("unit",), 2: ("unit", "sub_unit"), 3: ("unit", "sub_unit", "component")}
EVERY_PHASE = "all"

_FAILURE_DEFAULTS = {
    "cause": pl.lit("hardware"),
    "operational": pl.lit(True),
    **dict.fromkeys(("sub_unit", "component"), pl.lit(None, pl.String)),
    **dict.fromkeys(("cost", "repair_hours"), pl.lit(None, pl.Float64)),
}
_TEST_DEFAULTS = {
    "built_in": pl.lit(True),
    "level": pl.lit(1, pl.Int64),
    "phases": pl.lit([], pl.List(pl.String)),
}
_FAILURE, _TEST = ["equipment", "failure_id"], ["equipment", "test_id"]


def _completed(rows: pl.DataFrame, defaults: dict[str, pl.Expr]) -> pl.DataFrame:
    return rows.with_columns(
        **{
            name: pl.coalesce(name, default) if name in rows.columns else default
            for name, default in defaults.items()
        }
    )


def _codes(rows: pl.DataFrame, *key: str) -> Integers:
    """For each row, the position of the first row with the same key."""
    numbered = rows.select(*key, position=pl.int_range(pl.len()))
    return numbered.select(pl.col("position").min().over(key)).to_series().to_numpy()


class Fmeca:
    """The hardware failures of all equipments. A failure or a test is known by its position."""

    def __init__(
        self, failures: pl.DataFrame, coverage: pl.DataFrame, tests: pl.DataFrame | None
    ) -> None:
        failures = _completed(failures, _FAILURE_DEFAULTS)
        tests = coverage.select(_TEST).clear() if tests is None else tests
        _check(failures, coverage, tests)
        self.equipments = failures["equipment"].unique().sort()
        self.failures = failures.filter(cause="hardware").sort(_FAILURE)
        self.equipment = self.equipments.search_sorted(self.failures["equipment"]).to_numpy()
        self.operational: Flags = self.failures["operational"].to_numpy()
        named = coverage.select(_TEST).drop_nulls().unique()
        every = named.join(tests, on=_TEST, how="full", coalesce=True)
        self.tests = _completed(every, _TEST_DEFAULTS).sort(_TEST)
        self._pairs = (
            coverage.join(self.failures.select(_FAILURE).with_row_index("failure"), on=_FAILURE)
            .join(self.tests.select(_TEST).with_row_index("test"), on=_TEST)
            .select("failure", "test")
            .unique()
            .sort("failure", "test")
        )

    def total(self, values: NDArray) -> NDArray[np.float64]:
        """By equipment. The terms are added in one order, so equal sets give equal sums."""
        return np.bincount(self.equipment, values, len(self.equipments)).astype(float)

    def weights(self, column: str) -> NDArray[np.float64]:
        return self.failures[column].cast(pl.Float64).to_numpy()

    @cached_property
    def items(self) -> dict[int, Integers]:
        return {level: _codes(self.failures, "equipment", *key) for level, key in ITEMS.items()}

    def available(self, level: int, phase: str, built_in: bool) -> Flags:
        """Which tests are considered."""
        phases = pl.col("phases")
        runs = (phases.list.len() == 0) | phases.list.contains(pl.lit(phase))
        chosen = (
            (pl.col("level") <= level)
            & (runs | (phase == EVERY_PHASE))
            & (pl.col("built_in") | (not built_in))
        )
        return self.tests.select(chosen).to_series().to_numpy()

    def tripped(self, available: Flags) -> pl.DataFrame:
        """Each detected `failure`, with the sorted list of its tests in `test`."""
        pairs = self._pairs.filter(available[self._pairs["test"].to_numpy()])
        return pairs.group_by("failure", maintain_order=True).agg("test")

    def signatures(self, available: Flags) -> Integers:
        """For each failure, the first failure that trips exactly the same tests; -1 if none."""
        tripped = self.tripped(available)
        failure = tripped["failure"].to_numpy()
        signature = np.full(self.failures.height, -1)
        signature[failure] = failure[_codes(tripped, "test")]
        return signature


def _check(failures: pl.DataFrame, coverage: pl.DataFrame, tests: pl.DataFrame) -> None:
    weights = pl.col("rate_per_hour", "cost", "repair_hours").cast(pl.Float64)
    faults = {
        "has a negative or infinite weight": failures.filter(
            pl.any_horizontal((weights < 0) | weights.is_infinite())
        ),
        "has an unknown cause": failures.filter(
            ~pl.col("cause").is_in(["hardware", "software", "external"])
        ),
        "is listed twice": failures.filter(pl.struct(_FAILURE).is_duplicated()),
        "has a test but is not in the FMECA": coverage.join(failures, on=_FAILURE, how="anti"),
    }
    for fault, rows in faults.items():
        if rows.height:
            raise ValueError(f"the failure {rows['failure_id'][0]} {fault}")
    if (twice := tests.filter(pl.struct(_TEST).is_duplicated())).height:
        raise ValueError(f"the test {twice['test_id'][0]} is listed twice")


@dataclass(frozen=True)
class Groups:
    """The ambiguity groups at one level. Each array has a value per failure."""

    detected: Flags
    size: Integers  # of the failure's group
    unnamed: Flags  # some failure of its signature does not say what to replace
    _signature: Integers  # by suspect: a signature and one of its units
    _suspect: Integers

    @classmethod
    def of(cls, fmeca: Fmeca, signature: Integers, level: int) -> "Groups":
        count, shifted = len(signature) + 1, signature + 1
        suspects, suspect = np.unique(shifted * count + fmeca.items[level], return_inverse=True)
        blank = fmeca.failures[ITEMS[level][-1]].is_null().to_numpy()
        size = np.bincount(suspects // count)[shifted]
        unnamed = np.bincount(shifted, blank)[shifted] > 0
        return cls(signature >= 0, size, unnamed, suspects // count, suspect)

    def rank(self, weights: NDArray[np.float64]) -> Integers:
        """The place of each failure's unit in its group, from 1 for the heaviest."""
        order = np.lexsort((-np.bincount(self._suspect, weights), self._signature))
        rank = np.empty_like(order)
        rank[order] = np.arange(len(order)) - np.searchsorted(self._signature, self._signature)
        return rank[self._suspect] + 1
