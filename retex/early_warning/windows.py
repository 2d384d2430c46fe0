"""Finds the windows of production whose counts are high enough to be worth a test.

A *series* is what one project counts: all its claims, or the analysed parts with one finding. A
*pool* is the like series of all the projects of a product. A *window* is one month of production,
or three in a row, of a series or of a pool. Its *members* are the series' months in it.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.sparse import csr_array

from retex.forecast.layout import membership, ratio

WIDTHS = (1, 3)
# A smaller rise is no alarm, since a large fleet would show every slight error of its exposure.
LEAST_RATIO = 1.25
_COLUMNS = ("pooled", "unit", "first", "width", "now", "series", "month", "observed", "expected")


@dataclass(frozen=True)
class Series:
    """`counts` has shape (series, months, looks), and `exposure` (projects, months, looks).

    `project` and `pool` have shape (series,), and number them from 0.
    """

    counts: NDArray
    exposure: NDArray
    project: NDArray
    pool: NDArray


def sums_before(values: NDArray, months: int) -> NDArray:
    """For each month, which is axis 1, the sum of the `months` before it."""
    running = np.zeros_like(values)
    np.cumsum(values[:, :-1], axis=1, out=running[:, 1:])
    running[:, months:] -= running[:, :-months].copy()
    return running


def high_windows(
    series: Series, reference_months: int, scores: tuple[float, float]
) -> pl.DataFrame:
    """One row per member of each window, at each calendar month `now` when its count is high.

    `unit` is the window's series, or its pool if it is `pooled`. `observed` and `expected` are the
    member's, up to `now`. It is expected to have, at each look, the rate that the months before
    the window had at that look. `scores` are the least that can raise an alarm, alone and pooled.
    """
    size, months, looks = series.counts.shape
    widest, pools = max(WIDTHS), membership(series.pool)
    last = np.argwhere(series.exposure.any(axis=0)).sum(axis=1).max(initial=0)
    # By place in the window, then series and first month. A member in place `j` is `j` looks
    # behind the first, so each look's counts wait in a queue until their turn.
    observed, expected = np.zeros((2, widest, size, months), np.float32)
    waiting: deque[tuple[NDArray, NDArray, NDArray]] = deque(maxlen=widest)
    found = [np.empty((0, len(_COLUMNS)))]
    for look in range(min(looks + widest - 1, last + 1)):
        begun = min(months, last - look + 1)
        exposure = series.exposure[:, : begun + widest, min(look, looks - 1)] * (look < looks)
        counts = series.counts[:, : begun + widest, min(look, looks - 1)].astype(np.float32)
        counts *= (exposure > 0)[series.project]
        waiting.appendleft((counts, sums_before(counts, reference_months), exposure))
        for place, (own, reference, exposed) in enumerate(waiting):
            end = max(min(begun, months - place), 0)
            base = sums_before(exposed, reference_months)[:, :end]
            odds = ratio(exposed[:, place : place + end], base).astype(np.float32)[series.project]
            observed[place, :, :end] += own[:, place : place + end] * (odds > 0)
            expected[place, :, :end] += reference[:, :end] * odds
        for width in WIDTHS:
            alone = [each[:width, :, :begun].sum(axis=0) for each in (observed, expected)]
            together = [pools @ each for each in alone]
            for pooled, (count, due) in enumerate((alone, together)):
                z = np.float32(scores[pooled])
                high = count >= np.maximum(due + z * np.sqrt(due) + z**2 / 8, LEAST_RATIO * due)
                unit, first = np.divmod(np.flatnonzero(high), begun)
                window, member, nth = _members(unit, width, pools if pooled else None)
                first, at = first[window], (nth, member, first[window])
                rows = (pooled, unit[window], first, width, first + look, member, first + nth)
                table = np.column_stack(np.broadcast_arrays(*rows, observed[at], expected[at]))
                found.append(table[observed[at] + expected[at] > 0])
    members = pl.DataFrame(np.concatenate(found), _COLUMNS, orient="row")
    return members.with_columns(pl.exclude("observed", "expected").cast(pl.Int64))


def _members(unit: NDArray, width: int, pools: csr_array | None) -> tuple[NDArray, ...]:
    """For each member of these units' windows: its window, its series and its place."""
    window, member = np.arange(unit.size), unit
    if pools is not None and unit.size:
        rows = pools[unit]
        window, member = window.repeat(np.diff(rows.indptr)), rows.indices
    return window.repeat(width), member.repeat(width), np.tile(np.arange(width), member.size)
