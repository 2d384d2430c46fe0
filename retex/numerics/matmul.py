"""A matrix product whose rounding is reproducible."""

import numpy as np
from numpy.typing import NDArray

# Rows, terms and columns of the largest product that is handed to BLAS.
_TILE = 16, 128, 112


def product(left: NDArray, right: NDArray) -> NDArray:
    """A matrix product summed in a fixed order, whatever the threads and the other rows.

    BLAS picks its order from the size of a product, and shares a large one among threads. So it
    is given small ones, which all have the same number of rows.
    """
    rows, terms, columns = _TILE
    count = len(left)
    if count % rows:
        left = np.concatenate([left, np.zeros((-count % rows, left.shape[1]))])
    tiles = np.ascontiguousarray(left).reshape(len(left) // rows, rows, left.shape[1])
    result = np.empty((len(tiles), rows, right.shape[1]))
    for column in range(0, right.shape[1], columns):
        part, factor = (each[..., column : column + columns] for each in (result, right))
        np.matmul(tiles[..., :terms], factor[:terms], out=part)
        for term in range(terms, len(right), terms):
            part += tiles[..., term : term + terms] @ factor[term : term + terms]
    return result.reshape(len(left), right.shape[1])[:count]
