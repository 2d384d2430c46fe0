"""Life tables as Poisson cells: a row per block, a column per month in service and kind of cell."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.warranty.weibull.growth import AT_LIMIT, COMPLETED, KINDS, ORDINARY, growth

# The steepest growth that is tabulated would overflow not far past this age.
_OLDEST_MIS = 10_000
# What rounding may leave of an exposure, once its parts are taken out.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Cells:
    """The life tables of many blocks. A cell is a month in service and a kind (see `growth.py`).

    `failures` and `exposure` have shape (blocks, cells), the youngest cell first, and may be
    views of the life table. `mis` and `kind` have shape (cells,), and the other arrays
    (blocks,). `keys` names the blocks, in sorted order.
    """

    keys: pl.DataFrame
    mis: NDArray
    kind: NDArray
    failures: NDArray
    exposure: NDArray
    total_failures: NDArray
    youngest_mis: NDArray  # with exposure; NaN for a block with none
    oldest_mis: NDArray

    def __getitem__(self, rows: slice) -> "Cells":
        of_blocks = ("keys", "failures", "exposure", "total_failures", "youngest_mis", "oldest_mis")
        return replace(self, **{name: getattr(self, name)[rows] for name in of_blocks})

    @cached_property
    def exposed(self) -> NDArray:
        return ~np.isnan(self.oldest_mis)

    @property
    def several_ages(self) -> NDArray:
        """Whether there is exposure at two ages or more: one age says nothing of the shape."""
        return self.youngest_mis < self.oldest_mis

    @cached_property
    def exposed_months(self) -> NDArray:
        """At how many ages there is exposure."""
        first_of_each = np.unique(self.mis, return_index=True)[1]
        return np.count_nonzero(np.add.reduceat(self.exposure, first_of_each, axis=1), axis=1)

    def expected_per_rate(self, beta: NDArray) -> NDArray:
        """`S = sum over cells of exposure * growth(beta)`: the expected failures at a rate of 1.

        `beta` and the result have shape (blocks,).
        """
        shapes, of_block = np.unique(beta, return_inverse=True)
        return (self.exposure * growth(self.mis, self.kind, shapes[:, None])[of_block]).sum(axis=1)


def read_cells(
    life_tables: pl.DataFrame, by: Sequence[str], more_blocks: pl.DataFrame | None = None
) -> Cells:
    """Splits each row into its cells. Rows of one block and month add up."""
    keys, blocks, lengths = _number_blocks(life_tables, list(by), more_blocks)
    months, spread = _lay_out(_months(life_tables), blocks, lengths, keys.height if by else 1)
    failures, exposure = (
        {kind: spread(values) for kind, values in _split(life_tables, name).items()}
        for name in ("failures", "exposure")
    )
    present = np.zeros((months.size, len(KINDS)), dtype=bool)
    for kind, table in (*failures.items(), *exposure.items()):
        if not present[:, kind].all():
            present[:, kind] |= table.any(axis=0)
    if present[months == 0, AT_LIMIT].any():
        raise ValueError("a warranty cannot end at mis 0")
    month, kinds = np.nonzero(present)

    def side_by_side(tables: dict[int, NDArray]) -> NDArray:
        for kind, table in tables.items():
            if month.size == months.size and (kinds == kind).all():
                return table
        cells = np.zeros((keys.height if by else 1, month.size))
        for kind, table in tables.items():
            cells[:, kinds == kind] = table[:, present[:, kind]]
        return cells

    mis, counts, volumes = months[month], side_by_side(failures), side_by_side(exposure)
    return Cells(keys, mis, kinds, counts, volumes, counts.sum(axis=1), *_ages(mis, volumes > 0))


def _ages(mis: NDArray, seen: NDArray) -> tuple[NDArray, NDArray]:
    """The youngest and the oldest age seen in each block."""
    if not mis.size:
        return np.full(len(seen), np.nan), np.full(len(seen), np.nan)
    first, last = seen.argmax(axis=1), seen[:, ::-1].argmax(axis=1)
    blank = np.where(seen[:, 0] | (first > 0), 0.0, np.nan)
    return mis[first] + blank, mis[::-1][last] + blank


def _number_blocks(
    life_tables: pl.DataFrame, by: list[str], more_blocks: pl.DataFrame | None
) -> tuple[pl.DataFrame, NDArray, NDArray]:
    """The sorted keys, then the block and the length of each run of rows that share a key."""
    if not by:
        return pl.DataFrame(), np.zeros(1, dtype=np.int64), np.array([life_tables.height])
    # A block's rows usually come together, and only the first of each run needs looking up.
    first = np.zeros(life_tables.height, dtype=bool)
    first[:1] = True
    for name in by:
        first[1:] |= life_tables[name].tail(-1).ne_missing(life_tables[name].head(-1)).to_numpy()
    starts = np.flatnonzero(first)
    runs = pl.DataFrame(life_tables[name].gather(starts) for name in by)
    known = [runs] if more_blocks is None else [runs, more_blocks.select(by)]
    keys = pl.concat(known, how="vertical_relaxed").unique(maintain_order=True).sort(by)
    lengths = np.diff(starts, append=life_tables.height)
    if keys.equals(runs):
        return keys, np.arange(keys.height), lengths
    places = runs.cast(keys.schema).join(
        keys.with_row_index("_place"), on=by, how="left", nulls_equal=True, maintain_order="left"
    )
    return keys, places["_place"].to_numpy().astype(np.int64), lengths


def _lay_out(
    mis: NDArray, blocks: NDArray, lengths: NDArray, count: int
) -> tuple[NDArray, Callable[[NDArray], NDArray]]:
    """The months that occur, and a function that sums a column into shape (count, months)."""
    if mis.size and np.array_equal(blocks, np.arange(count)) and (lengths == lengths[0]).all():
        table = mis.reshape(count, -1)
        # Rows in order, with the same months for every block, are that table already.
        if (np.diff(table[0]) > 0).all() and (table == table[0]).all():
            return table[0], lambda values: values.reshape(table.shape)
    occurs = np.bincount(mis) > 0
    width = int(occurs.sum())
    place = np.repeat(blocks * width, lengths) + (np.cumsum(occurs) - 1)[mis]

    def spread(values: NDArray) -> NDArray:
        sums = np.bincount(place, values, count * width)
        return sums.astype(float, copy=False).reshape(count, width)

    return np.flatnonzero(occurs), spread


def _months(life_tables: pl.DataFrame) -> NDArray:
    mis = _numbers(life_tables["mis"])
    if mis.max(initial=0) > _OLDEST_MIS or (mis.dtype == float and (mis != np.floor(mis)).any()):
        raise ValueError(f"mis must be a whole number of months, at most {_OLDEST_MIS}")
    return mis.astype(np.int64, copy=False)


def _split(life_tables: pl.DataFrame, name: str) -> dict[int, NDArray]:
    """A column's part in each kind of cell. A kind that has none may be left out."""
    whole = _numbers(life_tables[name])
    parts = {
        kind: values
        for kind, part in ((AT_LIMIT, f"{name}_at_limit"), (COMPLETED, f"{name}_completed"))
        if part in life_tables.columns
        and (values := _numbers(life_tables[part].fill_null(0))).max(initial=0) > 0
    }
    if not parts:
        parts[ORDINARY] = whole
    elif not np.array_equal(whole, named := reduce(partial(np.add, dtype=float), parts.values())):
        rest, rounding = whole - named, _ROUNDING * whole
        if (rest < -rounding).any():
            raise ValueError(f"{name}_at_limit and {name}_completed add up to more than {name}")
        parts[ORDINARY] = np.where(rest > rounding, rest, 0.0)
    return {kind: values.astype(float, copy=False) for kind, values in parts.items()}


def _numbers(column: pl.Series) -> NDArray:
    """As 64-bit integers if they are, else as floats."""
    values = (column if column.dtype == pl.Int64 else column.cast(pl.Float64)).to_numpy()
    if not (values.min(initial=0) >= 0 and values.max(initial=0) < np.inf):
        raise ValueError(
            f"{column.name} must be a number of 0 or more in every row of a life table"
        )
    return values
