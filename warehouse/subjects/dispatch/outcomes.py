"""Forecasts many variants of systems within a bounded memory, and prices them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from retex.availability.dispatch import DispatchForecast, forecast_dispatch
from retex.availability.model import Mission, System
from warehouse.subjects.dispatch.architectures import Design

Array = NDArray[np.float64]

# The limit on items times cycles in one call. Each such cell takes about a hundred bytes.
_CELLS = 2_000_000
# An expected count below this is rounding, and needs no price.
_NEGLIGIBLE = 1e-12


@dataclass(frozen=True)
class Outcome:
    """A forecast summed by cycle and by item, keyed by published column.

    A cost that lacks a price is NaN.
    """

    by_cycle: dict[str, Array]
    by_item: dict[str, Array]
    prevented: float
    unpriced: list[str]
    exact: bool
    method: str

    def total(self, name: str) -> float:
        return float(self.by_item[name].sum())


def outcomes(variants: Sequence[tuple[Design, System]], mission: Mission) -> Iterator[Outcome]:
    """One per variant, in order."""
    batches: list[list[tuple[Design, System]]] = []
    cells = 0
    for variant in variants:
        size = len(variant[1].items) * mission.cycles
        if not batches or cells + size > _CELLS:
            batches.append([])
            cells = 0
        batches[-1].append(variant)
        cells += size
    for batch in batches:
        designs, systems = zip(*batch, strict=True)
        yield from map(_priced, designs, forecast_dispatch(systems, mission))


def _priced(design: Design, forecast: DispatchForecast) -> Outcome:
    cost, unpriced = np.zeros_like(forecast.oi), []
    for name, counts in {
        "interruption_cost": forecast.oi,
        "urgent_cost": forecast.urgent,
        "deferred_cost": forecast.deferred,
        "preventive_cost": forecast.preventive + forecast.monitored,
    }.items():
        prices = np.array([row[name] for row in design.items], dtype=float)
        prices[np.isnan(prices) & (counts.sum(axis=0) < _NEGLIGIBLE)] = 0
        unpriced += [
            f"{name} of {design.items[int(at)]['item']}" for at in np.flatnonzero(np.isnan(prices))
        ]
        cost += counts * prices
    in_flight = np.minimum(forecast.oi_in_flight, forecast.oi)
    columns = {
        "oi_nogo": forecast.oi_nogo,
        "oi_refused": forecast.oi_refused,
        "oi_accepted": forecast.oi_accepted,
        "oi_total": forecast.oi,
        "oi_in_flight": in_flight,
        "oi_ground": forecast.oi - in_flight,
        "cost": cost,
    }
    replacements = {
        "urgent_replacements": forecast.urgent,
        "deferred_replacements": forecast.deferred,
        "preventive_replacements": forecast.preventive,
    }
    return Outcome(
        {name: values.sum(axis=1) for name, values in columns.items()},
        {name: values.sum(axis=0) for name, values in (columns | replacements).items()},
        float(forecast.monitored.sum()),
        unpriced,
        forecast.exact,
        forecast.method,
    )
