"""A matrix product whose rounding is reproducible."""

import numpy as np
from numpy.typing import NDArray

# Rows, terms and columns of the largest product that is handed to BLAS.
_TILE = 16, 128, 112


def product(left: NDArray, right: NDArray) -> NDArray:
    """`left @ right`, of shapes (rows, terms) and (terms, columns), summed in a fixed order.

    BLAS chooses its order of summation from the size of a product, and shares a large one among
    threads. Here it only gets small tiles with a fixed number of rows, so a row of the result
    does not depend on the other rows or on the number of threads.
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
