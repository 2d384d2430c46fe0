"""Puts cells and laws into their published form."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from schemas.base import Table
from warehouse.core.ordering import sort_rows

_KINDS = ("at_limit", "completed")


def fold_cells(cells: pl.DataFrame, by: Sequence[str], exposure: str = "exposure") -> pl.DataFrame:
    """Sums cells, which have a row per law, mis and kind, into life tables with a row per mis.

    The kinds at_limit and completed also get columns of their own. Months with neither failures
    nor exposure are dropped.
    """
    key, counted = [*by, "mis"], ["failures", "exposure"]
    rows = sort_rows(cells.select(*key, "kind", "failures", exposure=exposure), [*key, "kind"])
    rows = rows.with_columns(pl.col(counted).fill_null(0)).with_columns(
        pl.when(pl.col("kind") == kind).then(name).otherwise(0).alias(f"{name}_{kind}")
        for kind in _KINDS
        for name in counted
    )
    changed = pl.any_horizontal(pl.col(key).ne_missing(pl.col(key).shift()))
    first = rows.select(changed | (pl.int_range(pl.len()) == 0)).to_series()
    month = first.to_numpy().cumsum() - 1
    sums = (
        pl.Series(column.name, np.bincount(month, column.to_numpy())).cast(column.dtype)
        for column in rows.drop(*key, "kind")
    )
    return (
        rows.select(key)
        .filter(first)
        .with_columns(sums)
        .filter((pl.col("failures") > 0) | (pl.col("exposure") > 0))
    )


def stack(table: type[Table], *parts: pl.DataFrame | None) -> pl.DataFrame:
    """The rows of all parts under a table's columns. Those that a part lacks are empty."""
    frames = [table.table_dtypes().to_frame(), *(part for part in parts if part is not None)]
    return pl.concat(frames, how="diagonal_relaxed").select(table.table_dtypes().names())
