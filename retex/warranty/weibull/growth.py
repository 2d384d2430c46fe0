"""How much the cumulative hazard grows during a month in service.

A cell's expected count is `exposure * growth * rate`, where `rate = eta ** -beta`. Sale days
spread over the month, so calendar month `m` covers true ages from `m - 1` to `m + 1`. With `G(t)
= t ** (beta + 1) / (beta + 1)`, and 0 for a negative `t`, the growth of each kind of cell is

    ordinary     G(m + 1) - 2 G(m) + G(m - 1)
    at limit     m ** beta - G(m) + G(m - 1)      the warranty ends at age m
    completed    (m + 1) ** beta - m ** beta      the age counts completed months
"""

import numpy as np
from numpy.typing import NDArray

ORDINARY, AT_LIMIT, COMPLETED = KINDS = range(3)


def mean_power(start: NDArray, beta: NDArray) -> NDArray:
    """The mean of `age ** beta` over the month from `start`; 0 before the sale."""
    return ((start + 1.0) ** (beta + 1) - np.maximum(start, 0.0) ** (beta + 1)) / (beta + 1)


def growth(mis: NDArray, kind: NDArray | int, beta: NDArray) -> NDArray:
    """The growth of `age ** beta` across each cell. The arguments broadcast."""
    age = mis.astype(float)
    start = np.where(kind == COMPLETED, age**beta, mean_power(age - 1, beta))
    end = np.where(kind == COMPLETED, (age + 1) ** beta, age**beta)
    return np.where(kind == ORDINARY, mean_power(age, beta), end) - start
