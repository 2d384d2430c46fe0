"""Life tables as Poisson cells: a row per block, a column per month in service and kind of cell."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.sparse import csr_array

from retex.warranty.growth import AT_LIMIT, COMPLETED, KINDS, ORDINARY, growth

# The steepest growth that is tabulated would overflow not far past this age.
_OLDEST_MIS = 10_000
# What rounding may leave of an exposure, once its parts are taken out.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Cells:
    """`failures` and `exposure` are blocks by cells. `keys` names the blocks, in sorted order."""

    keys: pl.DataFrame
    mis: NDArray
    kind: NDArray
    failures: NDArray
    exposure: NDArray

    @cached_property
    def total_failures(self) -> NDArray:
        return self.failures.sum(axis=1)

    @cached_property
    def oldest_mis(self) -> NDArray:
        """NaN for a block with no exposure."""
        oldest = np.where(self.exposure > 0, self.mis, -1).max(axis=1, initial=-1)
        return np.where(oldest < 0, np.nan, oldest)

    @cached_property
    def exposed(self) -> NDArray:
        return ~np.isnan(self.oldest_mis)

    @cached_property
    def several_ages(self) -> NDArray:
        """Whether there is exposure at two ages or more: one age says nothing of the shape."""
        younger = (self.exposure > 0) & (self.mis < self.oldest_mis[:, None])
        return np.asarray(younger.any(axis=1))

    def expected_per_rate(self, beta: NDArray) -> NDArray:
        """Each block's expected failures at its own shape and a rate of 1."""
        shapes, of_block = np.unique(beta, return_inverse=True)
        return (self.exposure * growth(self.mis, self.kind, shapes[:, None])[of_block]).sum(axis=1)


def product(left: NDArray, right: NDArray) -> NDArray:
    """A matrix product summed in a fixed order, whatever the threads and the other rows."""
    rows, columns = left.shape
    indices = np.tile(np.arange(columns, dtype=np.int32), rows)
    starts = np.arange(rows + 1, dtype=np.int32) * columns
    return csr_array((left.ravel(), indices, starts), shape=left.shape) @ right


def read_cells(
    life_tables: pl.DataFrame, by: Sequence[str], more_blocks: pl.DataFrame | None = None
) -> Cells:
    """Splits each row into its cells. Rows of one block and month add up."""
    keys, block = _number_blocks(life_tables, list(by), more_blocks)
    mis = _numbers(life_tables, "mis")
    if (mis != np.floor(mis)).any() or (mis > _OLDEST_MIS).any():
        raise ValueError(f"mis must be a whole number of months, at most {_OLDEST_MIS}")
    failures, exposure = _split(life_tables, "failures"), _split(life_tables, "exposure")

    columns = []
    for kind in failures.keys() | exposure.keys():
        counts, volumes = (parts.get(kind, np.zeros_like(mis)) for parts in (failures, exposure))
        used = (counts > 0) | (volumes > 0)
        code = mis[used].astype(np.int64) * len(KINDS) + kind
        columns.append((block[used], code, counts[used], volumes[used]))
    block, code, counts, volumes = (np.concatenate(each) for each in zip(*columns, strict=True))
    present = np.bincount(code) > 0
    if present[AT_LIMIT : AT_LIMIT + 1].any():
        raise ValueError("a warranty cannot end at mis 0")
    shape = (keys.height if by else 1, int(present.sum()))
    place = block * shape[1] + (np.cumsum(present) - 1)[code]
    counts, volumes = (
        np.bincount(place, values, shape[0] * shape[1]).reshape(shape).astype(float, copy=False)
        for values in (counts, volumes)
    )
    return Cells(keys, *np.divmod(np.flatnonzero(present), len(KINDS)), counts, volumes)


def _number_blocks(
    life_tables: pl.DataFrame, by: list[str], more_blocks: pl.DataFrame | None
) -> tuple[pl.DataFrame, NDArray]:
    """The sorted keys, and each row's place among them."""
    if not by:
        return pl.DataFrame(), np.zeros(life_tables.height, dtype=np.int64)
    # A block's rows usually come together, and only the first of each run needs looking up.
    changed = pl.any_horizontal(pl.col(name).ne_missing(pl.col(name).shift()) for name in by)
    first = life_tables.select(changed | (pl.int_range(pl.len()) == 0)).to_series()
    runs = life_tables.select(by).filter(first)
    known = [runs] if more_blocks is None else [runs, more_blocks.select(by)]
    keys = pl.concat(known, how="vertical_relaxed").unique().sort(by)
    places = runs.cast(keys.schema).join(
        keys.with_row_index("_place"), on=by, how="left", nulls_equal=True, maintain_order="left"
    )
    return keys, places["_place"].to_numpy().astype(np.int64)[np.cumsum(first.to_numpy()) - 1]


def _split(life_tables: pl.DataFrame, name: str) -> dict[int, NDArray]:
    whole = _numbers(life_tables, name)
    parts = {
        kind: _numbers(life_tables.select(pl.col(part).fill_null(0)), part)
        for kind, part in ((AT_LIMIT, f"{name}_at_limit"), (COMPLETED, f"{name}_completed"))
        if part in life_tables.columns
    }
    rest = whole - sum(parts.values())
    if (rest < -_ROUNDING * whole).any():
        raise ValueError(f"{name}_at_limit and {name}_completed add up to more than {name}")
    return {ORDINARY: np.where(rest > _ROUNDING * whole, rest, 0.0), **parts}


def _numbers(life_tables: pl.DataFrame, name: str) -> NDArray:
    values = life_tables[name].cast(pl.Float64).to_numpy()
    if not (np.isfinite(values) & (values >= 0)).all():
        raise ValueError(f"{name} must be a number of 0 or more in every row of a life table")
    return values
