"""Whole-number keys as arrays: tables laid out on axes, and the values that repeat."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.forecast import layout


def span(values: pl.Series) -> range:
    """From the least value to the greatest. With no value it holds 0, so that no axis is empty."""
    numbers = values.to_numpy()
    return range(numbers.min(), numbers.max() + 1) if numbers.size else range(1)


def as_array(rows: pl.DataFrame, value: str, **axes: range) -> NDArray:
    """The sums of `value`, with one axis per column named. Rows outside the ranges are left out."""
    inside = (pl.col(name).is_between(axis.start, axis.stop - 1) for name, axis in axes.items())
    rows = rows.select(value, *axes).filter(inside)
    at = tuple(rows[name].to_numpy() - axis.start for name, axis in axes.items())
    return layout.sums(at, tuple(map(len, axes.values())), rows[value].to_numpy())


def repeated(ordered: np.ndarray) -> np.ndarray:
    """Of sorted numbers, those that occur more than once."""
    return np.unique(ordered[1:][ordered[1:] == ordered[:-1]])
