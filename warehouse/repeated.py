"""Finds equal numbers among millions."""

import numpy as np
import polars as pl


def repeated(numbers: pl.Series) -> pl.Series:
    """Those that occur more than once. Sorting takes a fraction of the time that grouping does."""
    ordered = np.sort(numbers.to_numpy())
    return pl.Series(numbers.name, np.unique(ordered[1:][ordered[1:] == ordered[:-1]]))
