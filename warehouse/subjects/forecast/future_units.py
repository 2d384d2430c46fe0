"""The parts whose claims are forecast. Arrays are by project, cell and month of repair."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.forecast.layout import membership, ratio
from warehouse.subjects.forecast.fleet import Fleet
from warehouse.subjects.forecast.past_claims import History
from warehouse.subjects.forecast.sums import Sums


@dataclass(frozen=True)
class Parts:
    """`sold` and `weights` are by market: what `Fleet.by_project` made `units` from."""

    basis: str
    months: NDArray
    units: NDArray
    sold: NDArray
    weights: NDArray | None = None


def to_come(fleet: Fleet, sums: Sums, history: History) -> list[Parts]:
    """The parts of each basis at the as-of month: unreported, sold, unsold and planned."""
    months = fleet.months[fleet.months > fleet.as_of]
    return [_unreported(fleet, sums, history)] + [
        Parts(basis, months, fleet.by_project(units, fleet.covered, months), units)
        for basis, units in fleet.units.items()
    ]


def replayed(fleet: Fleet, sums: Sums, origin: int) -> list[Parts]:
    """The parts sold by a backtest's origin, up to the as-of month: `whole`, and scaled to the
    share of their claims that is `visible` today."""
    months = fleet.between(origin, fleet.as_of)
    sold = fleet.units["sold"] * (fleet.months <= origin)
    seen = fleet.by_market(sums.windows.filter(months_ago=0), "repair_month", "seen")
    return [
        Parts("whole", months, fleet.by_project(sold, fleet.observable, months), sold),
        Parts(
            "visible", months, fleet.by_project(sold, fleet.observable, months, seen), sold, seen
        ),
    ]


def _unreported(fleet: Fleet, sums: Sums, history: History) -> Parts:
    """The parts whose claims have occurred by the as-of month, but are not reported yet.

    Some claims of the months held back have arrived already, so those months are scaled by
    max(1 - received / expected, 0). That ratio is taken per customer, because the small counts of
    one market would often exceed their expectation.
    """
    reported = fleet.by_market(sums.windows.filter(months_ago=0), "repair_month", "reported")
    started = fleet.months >= fleet.markets["first_month"].to_numpy()[:, None]
    unseen = np.maximum(1 - reported, 0) * started * (fleet.months <= fleet.as_of)
    months, sold = fleet.months[unseen.any(0)], fleet.units["sold"]

    overall = ratio(history.claims.sum(1), history.exposure.sum(1))[:, None]
    rates = np.where(history.exposure > 0, ratio(history.claims, history.exposure), overall)
    expected = np.zeros(unseen.shape)
    for rate, parts in zip(rates.T, fleet.in_service(sold, fleet.covered, months), strict=True):
        expected[:, months - fleet.months[0]] += rate[fleet.project_of, None] * parts
    held_back = sums.received.filter(pl.col("market").is_not_null(), standing="held back")
    received = fleet.by_market(held_back, "repair_month", "claims")

    customer = fleet.markets["customer"].rank("dense").to_numpy() - 1
    members = membership(customer)
    outstanding = np.maximum(1 - ratio(members @ received, members @ (expected * unseen)), 0)
    weights = unseen * outstanding[customer]
    units = fleet.by_project(sold, fleet.covered, months, weights)
    return Parts("unreported", months, units, sold, weights)
