"""Sorts large tables by columns of names, which are slow to compare as text."""

from collections.abc import Sequence

import polars as pl

# Below this, numbering the names costs more than it saves.
_MANY_ROWS = 10_000


def sort_rows(rows: pl.DataFrame, key: Sequence[str]) -> pl.DataFrame:
    """The order of `rows.sort(key)`. Rows with equal keys stay in the order given."""
    if rows.height < _MANY_ROWS:
        return rows.sort(key, maintain_order=True)
    if _in_order(rows, key):
        return rows
    rows = rows.rechunk()  # rows are gathered several times faster from one chunk
    ranks = pl.DataFrame(_ranks(rows[name]) for name in key)
    return rows[ranks.select(pl.arg_sort_by(key, maintain_order=True)).to_series()]


def _in_order(rows: pl.DataFrame, key: Sequence[str]) -> bool:
    tied = pl.repeat(True, rows.height - 1, eager=True)
    for name in key:
        before, after = rows[name].head(-1), rows[name].tail(-1)
        changes = tied & before.ne_missing(after)
        before, after = before.filter(changes), after.filter(changes)
        if not (before.is_null() | (before < after)).fill_null(False).all():
            return False
        tied &= ~changes
    return True


def _ranks(column: pl.Series) -> pl.Series:
    if column.dtype != pl.String:
        return column
    return column.cast(pl.Enum(column.unique().drop_nulls().sort())).to_physical()
