"""How the markets of a project differ in claim rate and in the cost of a claim."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.forecast.layout import membership, ratio
from warehouse.subjects.forecast.fleet import Fleet
from warehouse.subjects.forecast.sums import Sums

# In a market's factor, its project weighs as much as this many claims.
_BORROWED_CLAIMS = 5
_ROUNDS = 12


@dataclass(frozen=True)
class MarketFactors:
    """Each market's claim rate and cost of a claim, relative to its project's at the same age."""

    rate: NDArray
    price: NDArray


def ordinary_claims(sums: Sums) -> pl.DataFrame:
    """The claims received that show a market's usual rate and cost: none from a campaign."""
    placed = sums.received.filter(standing="covered").drop_nulls(["market", "band_start"])
    return placed.join(sums.campaigns, on=["project", "repair_month"], how="anti")


def market_factors(fleet: Fleet, sums: Sums) -> MarketFactors:
    markets = fleet.markets.height
    if markets == fleet.projects.height:
        return MarketFactors(np.ones(markets), np.ones(markets))
    bands, band_of = np.unique(fleet.band_start, return_inverse=True)
    rows = (
        ordinary_claims(sums)
        .filter(pl.col("band_start").is_in(bands.tolist()))
        .drop_nulls("repair_month")
        .sort("market", "band_start", "repair_month", "customer")
    )
    market = rows["market"].to_numpy()
    band = np.searchsorted(bands, rows["band_start"].to_numpy())

    windows = sums.windows.filter(months_ago=0).join(fleet.markets["market", "project"], "market")
    windows = windows.join(sums.campaigns, on=["project", "repair_month"], how="anti")
    seen = fleet.by_market(windows, "repair_month", "seen")
    parts = fleet.in_service(fleet.units["sold"], fleet.observable, fleet.months)
    exposure = (membership(band_of) @ np.stack([(each * seen).sum(1) for each in parts])).T
    claims = np.bincount(market * bands.size + band, rows["claims"].to_numpy(), exposure.size)
    of_market, of_band = np.indices(exposure.shape).reshape(2, -1)
    stratum = fleet.project_of[of_market] * bands.size + of_band
    rate = _factors(fleet, of_market, stratum, claims * (exposure.ravel() > 0), exposure.ravel())

    # Costs are compared within a year of repair too, so that inflation does not count.
    year = (fleet.as_of - rows["repair_month"].to_numpy()).clip(0) // 12
    stratum = (year * fleet.projects.height + fleet.project_of[market]) * bands.size + band
    cost, costed = rows["cost"].fill_null(0).clip(0).to_numpy(), rows["costed"].to_numpy()
    project = fleet.project_of[market]
    mean = ratio(np.bincount(project, cost), np.bincount(project, costed))[project]
    return MarketFactors(rate, _factors(fleet, market, stratum, ratio(cost, mean), costed))


def _factors(
    fleet: Fleet, market: NDArray, stratum: NDArray, amount: NDArray, base: NDArray
) -> NDArray:
    """Fits `amount = base * the stratum's mean * the market's factor`, by scaling each in turn.

    `amount` is in claims, or in the cost of a mean claim.
    """
    factor = np.ones(fleet.markets.height)
    amounts, observed = np.bincount(stratum, amount), np.bincount(market, amount, factor.size)
    for _ in range(_ROUNDS):
        mean = ratio(amounts, np.bincount(stratum, base * factor[market]))
        expected = np.bincount(market, base * mean[stratum], factor.size)
        factor = (observed + _BORROWED_CLAIMS) / (expected + _BORROWED_CLAIMS)
    return factor
