"""The parts whose claims are forecast. Arrays are by project, cell and month of repair."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.forecast.effects import Effects
from retex.forecast.layout import membership, ratio
from warehouse.subjects.forecast.fleet import Fleet
from warehouse.subjects.forecast.sums import Sums


@dataclass(frozen=True)
class Parts:
    """`sold` and `weights` are by market: what `Fleet.by_project` made `units` from."""

    basis: str
    months: NDArray
    units: NDArray
    sold: NDArray
    weights: NDArray | None = None


def to_come(fleet: Fleet) -> list[Parts]:
    """The parts sold, unsold and planned, in the months after the as-of month."""
    months = fleet.months[fleet.months > fleet.as_of]
    return [
        Parts(basis, months, fleet.by_project(units, fleet.covered, months), units)
        for basis, units in fleet.units.items()
    ]


def sold_by(fleet: Fleet, origin: int) -> Parts:
    """The parts sold by a backtest's origin, in the months from then to the as-of month."""
    months = fleet.between(origin, fleet.as_of)
    sold = fleet.units["sold"] * (fleet.months <= origin)
    return Parts("whole", months, fleet.by_project(sold, fleet.observable, months), sold)


def visible(fleet: Fleet, sums: Sums, parts: Parts, left_out: pl.DataFrame) -> Parts:
    """The same parts, scaled to the share of their claims that can be seen today, outside the
    months `left_out` of each project."""
    key = ["project", "repair_month"]
    windows = (
        sums.windows.filter(months_ago=0)
        .join(fleet.markets["market", "project"], on="market")
        .join(left_out.select(key).cast({"repair_month": pl.Int32}), on=key, how="anti")
    )
    seen = fleet.by_market(windows, "repair_month", "seen")
    units = fleet.by_project(parts.sold, fleet.observable, parts.months, seen)
    return Parts("visible", parts.months, units, parts.sold, seen)


def unreported(fleet: Fleet, sums: Sums, effects: Effects | None = None) -> Parts:
    """The parts whose claims have occurred by the as-of month, but are not reported yet.

    Some claims of the months held back have arrived already. Once the `effects` are fitted, those
    months are scaled by max(1 - received / expected, 0). That ratio is taken per customer, because
    the small counts of one market would often exceed their expectation.
    """
    reported = fleet.by_market(sums.windows.filter(months_ago=0), "repair_month", "reported")
    started = fleet.months >= fleet.markets["first_month"].to_numpy()[:, None]
    unseen = np.maximum(1 - reported, 0) * started * (fleet.months <= fleet.as_of)
    months, sold = fleet.months[unseen.any(0)], fleet.units["sold"]
    if effects:
        rates, expected = _rates(fleet, effects, months), np.zeros(unseen.shape)
        for cell, parts in enumerate(fleet.in_service(sold, fleet.covered, months)):
            expected[:, months - fleet.months[0]] += rates[fleet.project_of, cell] * parts
        held_back = sums.received.filter(pl.col("market").is_not_null(), standing="held back")
        received = fleet.by_market(held_back, "repair_month", "claims") * expected.any(
            1, keepdims=True
        )
        customer = fleet.markets["customer"].rank("dense").to_numpy() - 1
        members = membership(customer)
        outstanding = np.maximum(1 - ratio(members @ received, members @ (expected * unseen)), 0)
        unseen = unseen * outstanding[customer]
    units = fleet.by_project(sold, fleet.covered, months, unseen)
    return Parts("unreported", months, units, sold, unseen)


def _rates(fleet: Fleet, effects: Effects, months: NDArray) -> NDArray:
    """The claims of one part sold, of shape (projects, cells, months)."""
    layout, sales = effects.cohorts.layout, effects.cohorts.sales
    cell = layout.cell_of[fleet.kind, np.minimum(fleet.mis, layout.ages - 1)][:, None]
    sale = (months - fleet.mis[:, None] - sales.start).clip(0, len(sales) - 1)
    rates = np.zeros((fleet.projects.height, *sale.shape))
    rates[fleet.project_numbers(layout.projects)] = (
        effects.hazard[:, cell]
        * effects.by_sale()[:, sale, cell]
        * effects.season[:, None, months % 12]
    )
    return rates
