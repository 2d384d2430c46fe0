"""Finds equal numbers among millions. Sorting takes a fraction of the time that grouping does."""

import numpy as np


def repeated(ordered: np.ndarray) -> np.ndarray:
    """Of sorted numbers, those that occur more than once."""
    return np.unique(ordered[1:][ordered[1:] == ordered[:-1]])
