"""Life tables as the whole failures and suspensions that other Weibull tools take.

The failures stay those that were analysed. The suspensions are the fall of the corrected exposure
from one age to the next, so the sheet is the part of the fleet in which a failure would have been
analysed, and its bounds are as wide as those failures warrant.

Ages lie on a grid of half months. Point `2 m` is the age `m`. Point `2 m + 1` ends calendar month
`m`, whose parts are from `m` to `m + 1` months old by then: it is the age that has their mean of
`age ** beta`, close to `m + 0.5`. Step `j` runs from point `j` to point `j + 1`.

These tools know no late entry, so the parts at risk may never rise with age. Where the exposure
does, it is levelled by an isotonic regression that keeps the failures expected, and the failures
that the law expects of the parts so moved go with them, to younger ages.
"""

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.optimize import isotonic_regression

from retex.numerics.matmul import product
from retex.warranty.block_laws import BLOCK, BlockLaws
from retex.warranty.library.build import ALL_TECHNOLOGIES, THE_OTHERS
from retex.warranty.library.status import POOLED
from retex.warranty.weibull.cells import Cells, read_cells
from retex.warranty.weibull.growth import COMPLETED, ORDINARY, mean_power

# Beyond these shapes a month's end hardly moves, and its power may overflow.
_SHAPES = (0.1, 20.0)
_LEAST_WEIGHT = 1e-9


def as_life_sheets(life_tables: pl.DataFrame, laws: BlockLaws) -> pl.DataFrame:
    """For each block of `laws`, rows of `state` (F or S), `start_months`, `end_months`, `parts`,
    and the failures that were `moved` into the row."""
    cells = read_cells(laws.numbered(life_tables), BLOCK, laws.rows)
    failures, exposure = _with_pools(cells, laws.rows)
    first = np.where(cells.kind == COMPLETED, 2 * cells.mis, np.maximum(2 * cells.mis - 1, 0))
    last = 2 * cells.mis + (cells.kind == ORDINARY) + 2 * (cells.kind == COMPLETED)
    ages = _grid(laws.rows["beta"].to_numpy(), last.max())
    steps = np.arange(last.max())
    covers = ((first[:, None] <= steps) & (steps < last[:, None])).astype(float)
    hazard = laws.mean_hazard(np.arange(len(ages))[:, None], ages)
    rise = np.diff(hazard)
    rise = np.maximum(rise, _LEAST_WEIGHT * rise.max(axis=1, keepdims=True) + np.finfo(float).tiny)

    at_risk = product(exposure, covers)
    levelled = _never_rising(at_risk, rise)
    gained = np.cumsum((levelled - at_risk) * rise, axis=1)
    # Failures are moved within a block's commonest kind of month, at every age that it has or not.
    completed = exposure[:, cells.kind == COMPLETED].sum(axis=1) > exposure.sum(axis=1) / 2
    spans, placed = _spans(first, last, failures)
    moved = _moved(spans, placed, gained, completed)

    # A failure's row holds its part at risk until its interval starts, and for half of it.
    held = (steps < spans[:, :1]) + 0.5 * ((spans[:, :1] <= steps) & (steps < spans[:, 1:]))
    survivors = np.maximum(levelled - product(placed + moved, held), 0)
    survivors = np.rint(_never_rising(survivors, rise))
    suspended = -np.diff(survivors, append=0)
    rows = pl.concat(
        [
            _rows("F", ages, spans, placed + moved, np.maximum(moved, 0)),
            _rows("S", ages, np.c_[steps + 1, steps + 1], suspended, np.zeros_like(suspended)),
        ]
    ).sort("block", "end_months", "state", "start_months")
    return laws.rows.select(BLOCK)[rows["block"]].hstack(rows.drop("block"))


def _with_pools(cells: Cells, blocks: pl.DataFrame) -> tuple[NDArray, NDArray]:
    """Failures and exposure, with those of each product's "The others".

    It has its members' failures. Its exposure is the sum of theirs, each times the member's rate
    over the pool's, which gives the pool's shape and rate again. With no failure, it is that of
    the member that is least observed for its share of the volume, as its law is.
    """
    is_pool = (pl.col("component") == THE_OTHERS) & (pl.col("technology") == ALL_TECHNOLOGIES)
    pools = blocks.filter(is_pool, status=POOLED).select("product", pool="block", shape="beta")
    members = blocks.filter(~is_pool, status=POOLED).join(
        pools, on="product", maintain_order="left"
    )
    member, pool = members["block"].to_numpy(), members["pool"].to_numpy()
    share = members["volume_share"].fill_null(1.0).to_numpy()
    beta = np.ones(blocks.height)
    beta[member] = members["shape"]
    expected = cells.expected_per_rate(beta)[member]

    def over_pool(values: NDArray, combine: np.ufunc = np.add) -> NDArray:
        combined = np.zeros(blocks.height)
        combine.at(combined, pool, values)
        return combined[pool]

    counts = cells.total_failures[member]
    least_observed = share / expected == over_pool(share / expected, np.maximum)
    rate = np.where(over_pool(counts) > 0, counts, least_observed) / expected
    weight = rate / np.maximum(over_pool(share * rate), np.finfo(float).tiny)
    failures, exposure = cells.failures.copy(), cells.exposure.copy()
    np.add.at(failures, pool, cells.failures[member])
    np.add.at(exposure, pool, cells.exposure[member] * weight[:, None])
    return failures, exposure


def _grid(beta: NDArray, steps: int) -> NDArray:
    """The ages of the points, of shape (blocks, steps + 1)."""
    points, shape = np.arange(steps + 1), np.clip(beta, *_SHAPES)[:, None]
    ends = (mean_power(points // 2, shape) ** (1 / shape)).round(2)
    return np.where(points % 2, ends, points // 2)


def _never_rising(values: NDArray, weights: NDArray) -> NDArray:
    """Each row's isotonic regression. One call does them all, each row set below the one before."""
    level = values.copy()
    rising = (np.diff(values) > 0).any(axis=1)
    if rising.any():
        values, weights = values[rising], weights[rising]
        top = values.max(axis=1, keepdims=True)
        drop = 2.0 * np.arange(len(values))[:, None]
        weights = weights / weights.max(axis=1, keepdims=True)
        fit = isotonic_regression(
            (values / top - drop).ravel(), weights=weights.ravel(), increasing=False
        )
        level[rising] = (fit.x.reshape(values.shape) + drop) * top
    return level


def _spans(first: NDArray, last: NDArray, failures: NDArray) -> tuple[NDArray, NDArray]:
    """The points that bound each interval, and the failures in it. Every whole month is there."""
    ends = np.arange(1, last.max() + 1)
    every = np.r_[np.c_[first, last], np.c_[np.maximum(ends - 2, 0), ends]]
    spans, place = np.unique(every, axis=0, return_inverse=True)
    placed = np.zeros((len(failures), len(spans)))
    placed[:, place.ravel()[: first.size]] = failures
    return spans, placed


def _moved(spans: NDArray, failures: NDArray, gained: NDArray, completed: NDArray) -> NDArray:
    """What each interval gains or loses, given the failures `gained` by the end of each step."""
    moved = np.zeros_like(failures)
    start, end = spans.T
    whole = (end - start == 2) | (end == 1)
    for blocks, months in (
        (completed, whole & (end % 2 == 0)),
        (~completed, whole & (end % 2 == 1)),
    ):
        place = np.ix_(blocks, months)
        before = np.cumsum(failures[place], axis=1)
        after = np.minimum(before + np.rint(gained[blocks][:, end[months] - 1]), before[:, -1:])
        after = np.minimum.accumulate(np.maximum(after, before)[:, ::-1], axis=1)[:, ::-1]
        moved[place] = np.diff(after - before, prepend=0)
    return moved


def _rows(
    state: str, ages: NDArray, spans: NDArray, parts: NDArray, moved: NDArray
) -> pl.DataFrame:
    block, span = place = np.nonzero(parts > 0)
    return pl.DataFrame(
        {
            "block": block,
            "start_months": ages[block, spans[span, 0]],
            "end_months": ages[block, spans[span, 1]],
            "parts": parts[place].astype(np.int64),
            "moved": moved[place].astype(np.int64),
        }
    ).with_columns(state=pl.lit(state))
