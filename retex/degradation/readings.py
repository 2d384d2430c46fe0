"""One item's readings as arrays, and what every model of wear offers."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
TOO_FEW = "too few readings"


class Unfit(Exception):
    """Why a model cannot describe these readings."""


@dataclass(frozen=True)
class Readings:
    """Three arrays of shape (readings,), sorted by unit and then by time.

    Units are numbered from 0, and each has at least one reading.
    """

    unit: Array
    time: Array
    value: Array

    @cached_property
    def counts(self) -> Array:
        return np.bincount(self.unit)

    @cached_property
    def last(self) -> Array:
        return np.cumsum(self.counts) - 1

    @cached_property
    def first(self) -> Array:
        return self.last - self.counts + 1

    @cached_property
    def spare(self) -> int:
        """The residual degrees of freedom: the readings beyond the first two of each unit."""
        return int(np.maximum(self.counts - 2, 0).sum())

    def total(self, terms: Array) -> Array:
        """The sum of each unit's terms, along the last axis."""
        return np.add.reduceat(terms, self.first, axis=-1)

    def where(self, keep: Array) -> "Readings":
        return Readings(self.unit[keep], self.time[keep], self.value[keep])


class Fit(Protocol):
    """A fitted model. Its answers are equally likely draws, along the last axis. A life is
    infinite if the threshold is never reached, and not a number if it already was."""

    def lives(self, units: Array) -> Array:
        """Each unit's time from its last reading to the threshold."""

    def new_lives(self) -> Array:
        """The age at which a unit that has not been read reaches the threshold."""

    def values(self, units: Array, times: Array, draws: int) -> Array:
        """What each unit will read at its time."""
