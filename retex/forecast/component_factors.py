"""The changes fitted to the classes of components, and the error that they give the forecast."""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.forecast.layout import ratio


class ComponentFactors(NamedTuple):
    """What multiplies each class's rate, in the projects that have `changed`."""

    classes: pl.DataFrame  # product, component, rank: the components that have a class of their own
    factors: NDArray  # (projects, CLASSES, cohorts)
    changed: NDArray  # (projects,)
    product_of: NDArray
    before: NDArray  # like `factors`: each class's share of a cohort's past claims
    after: NDArray  # and of its claims to come
    errors: NDArray  # (products, CLASSES, cohorts, DRAWS / 2): of the log of `factors`
    lone: tuple[NDArray, NDArray]  # the projects that may have a change of their own, and its class
    lone_errors: NDArray  # (those projects, cohorts, DRAWS / 2)

    def level_moves(self) -> NDArray:
        """The error that the changes, found or suspected, add to each cohort's claims to come.

        A cohort's level is fitted to its past claims, so an error counts only as far as the
        class's share of the future ones differs.
        """
        return self._moves(self.after - self.before)

    def price_moves(self, prices: NDArray) -> NDArray:
        """What they add to the cost of one such claim. `prices` is by project and class."""
        cost = self.after * prices[..., None]
        return self._moves(ratio(cost, cost.sum(1, keepdims=True)) - self.after)

    def _moves(self, weights: NDArray) -> NDArray:
        weights = weights.astype(np.float32)[..., None]
        moves = np.zeros((len(weights), *self.errors.shape[2:]), np.float32)
        for rank in np.flatnonzero(self.errors.any((0, 2, 3))):
            moves += weights[:, rank] * self.errors[self.product_of, rank]
        moves[self.lone[0]] += weights[self.lone] * self.lone_errors
        return moves
