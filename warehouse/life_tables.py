"""Puts cells and laws into their published form."""

from collections.abc import Sequence

import polars as pl

from schemas.base import Table

_KINDS = ("at_limit", "completed")


def fold_cells(cells: pl.DataFrame, by: Sequence[str], exposure: str = "exposure") -> pl.DataFrame:
    """`cells` has one row per law, mis and kind. Months with nothing observed are dropped."""
    cells = cells.with_columns(exposure=exposure).sort(*by, "mis", "kind")
    parts = (
        pl.col(name).filter(pl.col("kind") == kind).sum().alias(f"{name}_{kind}")
        for kind in _KINDS
        for name in ("failures", "exposure")
    )
    return (
        cells.group_by(*by, "mis", maintain_order=True)
        .agg(pl.sum("failures", "exposure"), *parts)
        .filter((pl.col("failures") > 0) | (pl.col("exposure") > 0))
    )


def stack(table: type[Table], *parts: pl.DataFrame | None) -> pl.DataFrame:
    """The rows of all parts under a table's columns. Those that a part lacks are empty."""
    frames = [table.table_dtypes().to_frame(), *(part for part in parts if part is not None)]
    return pl.concat(frames, how="diagonal_relaxed").select(table.table_dtypes().names())
