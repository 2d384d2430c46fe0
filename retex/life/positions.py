"""Points for a probability plot, estimated without assuming a law.

Turnbull's estimate puts all failures on "steps": the innermost ranges of age that the rows
delimit. It shares each failure among the steps of its interval, computes

    survival after step j = product over i <= j of (1 - failures[i] / at_risk[i])

and repeats until that settles. With exact ages the first round is final, and gives Kaplan and
Meier's estimate.
"""

import numpy as np
import polars as pl

from retex.life.records import ENTRY, FAILED, LOWER, UPPER, By, read_records
from retex.numerics.roots import Floats, Indices

MAX_POINTS = 60
MAX_ROUNDS = 5000
TOLERANCE = 1e-8
# The order of events at one age: a unit that enters or is suspended there misses its failures.
BEFORE_EXACT, CLOSES, OPENS = 0, 1, 2


def plotting_positions(data: pl.DataFrame, *, by: By = "group") -> pl.DataFrame:
    """At most 60 rows per group: `age`, `unreliability`, strictly between 0 and 1.

    An exact age is plotted at the middle of its step, and an interval at its end. With entry
    ages, the points are conditional on survival to the first of them.
    """
    records = read_records(data, by)
    rows, steps = _find_steps(records.rows.filter(FAILED.any().over("index")))
    # Groups of a like number of steps share a matrix, so that little of it is padding.
    width = (2 ** (pl.col("step").max().over("index") + 2).log(2).ceil()).cast(pl.Int64)
    steps = steps.with_columns(width=width, unreliability=pl.lit(0.0))
    parts = [_estimate(rows, part) for part in steps.partition_by("width")]
    points = pl.concat([steps.clear(), *parts]).sort("index", "step")
    points = points.filter(pl.col("unreliability").is_between(0, 1 - 1e-9, closed="none"))
    return records.labelled(_thin(points).select("index", "age", "unreliability"))


def _find_steps(rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The steps, and for each row the steps before its entry, its lower and its upper age."""
    opening = pl.when(LOWER == UPPER).then(BEFORE_EXACT).otherwise(OPENS)
    kinds = [(ENTRY, pl.lit(CLOSES)), (LOWER, opening), (UPPER.fill_null(np.inf), pl.lit(CLOSES))]
    events = pl.concat(
        rows.with_columns(age=age, order=order).select("index", "age", "order")
        for age, order in kinds
    )
    order = pl.col("order")
    is_step = (order == CLOSES) & (order.shift() != CLOSES).fill_null(False)
    events = (
        events.with_row_index("event")
        .sort("index", "age", "order")
        .with_columns(is_step=is_step & pl.col("age").is_finite(), exact=order.shift() == 0)
        .with_columns(passed=pl.col("is_step").cum_sum().over("index").cast(pl.Int64))
    )
    entered, first, stop = events.sort("event")["passed"].to_numpy().reshape(3, -1)
    return (
        rows.with_columns(entered=np.minimum(entered, first), first=first, stop=stop),
        events.filter("is_step").select("index", "age", "exact", step=pl.col("passed") - 1),
    )


def _estimate(rows: pl.DataFrame, steps: pl.DataFrame) -> pl.DataFrame:
    """Fill in `unreliability` for steps of one `width`, and drop those that get no failure."""
    groups = np.unique(steps["index"].to_numpy())
    shape = (groups.size, steps["width"][0])
    rows = rows.filter(pl.col("index").is_in(groups.tolist()))

    def cells(table: pl.DataFrame, step: str) -> Indices:
        line = np.searchsorted(groups, table["index"].to_numpy())
        return line * shape[1] + table[step].to_numpy()

    def running(where: Indices, values: Floats) -> Floats:
        return np.bincount(where, values, shape[0] * shape[1]).reshape(shape).cumsum(axis=1)

    survivors, failed = rows.filter(~FAILED), rows.filter(FAILED)
    present = running(cells(rows, "entered"), rows["count"].to_numpy())
    present = present - running(cells(survivors, "first"), survivors["count"].to_numpy())
    first, stop, count = cells(failed, "first"), cells(failed, "stop"), failed["count"].to_numpy()
    ends = np.concatenate([first, stop])

    # `before` is the survival just before each step. It starts with equal steps.
    before = np.tile(np.linspace(1, 0.5, shape[1]), (shape[0], 1))
    failures, moving = np.zeros(shape), np.ones((shape[0], 1), dtype=bool)
    for _ in range(MAX_ROUNDS):
        weight = count / np.maximum(before.flat[first] - before.flat[stop], 1e-200)
        mass = -np.diff(before, axis=1, append=before[:, -1:])
        shared = mass * running(ends, np.concatenate([weight, -weight]))
        failures = np.where(moving, np.maximum(shared, 0), failures)
        at_risk = present - failures.cumsum(axis=1) + failures
        # Survival stays above 0, or the failures of later entrants could not be shared.
        hazard = np.minimum(failures / np.maximum(at_risk, 1e-9), 1 - 1e-12)
        previous, before = before, np.ones(shape)
        before[:, 1:] = np.cumprod(1 - hazard[:, :-1], axis=1)
        changed = np.abs(before - previous) > TOLERANCE * (1 - before[:, -1:])
        moving &= changed.any(axis=1, keepdims=True)
        if not moving.any():
            break

    at, exact = cells(steps, "step"), steps["exact"].to_numpy()
    after = before.flat[at + 1]
    survival = np.where(exact, (before.flat[at] + after) / 2, after)
    holds_failures = exact | (failures.flat[at] > 1e-3)
    return steps.with_columns(unreliability=1 - survival).filter(pl.Series(holds_failures))


def _thin(points: pl.DataFrame) -> pl.DataFrame:
    """Keep both ends, and more of the early points, which a probability plot spreads out."""
    sizes = points["index"].rle().struct.field("len").to_numpy().astype(np.intp)[:, None]
    rank = np.arange(MAX_POINTS)
    skipped = np.maximum(sizes - MAX_POINTS, 0) * rank**3 // (MAX_POINTS - 1) ** 3
    starts = np.cumsum(sizes, axis=0) - sizes
    return points[(starts + rank + skipped)[rank < sizes]]
