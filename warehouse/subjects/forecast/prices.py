"""The part of a claim's cost that is known before any fit: that which comes from the mix of
markets and of components behind each age and month."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.forecast.effects import Effects
from retex.forecast.layout import ratio
from warehouse.subjects.forecast.components import Components
from warehouse.subjects.forecast.fleet import Fleet
from warehouse.subjects.forecast.future_units import Parts
from warehouse.subjects.forecast.markets import MarketFactors
from warehouse.subjects.forecast.sums import Sums


class Prices:
    """Gives the rows of one forecast the column `price_index`."""

    def __init__(
        self,
        fleet: Fleet,
        sums: Sums,
        markets: MarketFactors,
        months_ago: int,
        effects: Effects | None,
    ) -> None:
        self._fleet, self._markets = fleet, markets
        self._windows = sums.windows.filter(months_ago=months_ago)
        self.components = Components(fleet, sums, fleet.as_of - months_ago, effects)

    def of_history(self, rows: pl.DataFrame) -> pl.DataFrame:
        fleet = self._fleet
        seen = fleet.by_market(self._windows, "repair_month", "seen")
        index = self._index(
            fleet.units["sold"], fleet.observable, fleet.between(-1, fleet.as_of), seen
        )
        at = (
            fleet.project_numbers(rows),
            fleet.cell(rows),
            rows["month"].to_numpy() - fleet.months[0],
        )
        return rows.with_columns(price_index=index[at])

    def of_parts(self, ahead: list[Parts]) -> pl.DataFrame:
        """The parts as the rows that `forecast_claims` takes."""
        fleet = self._fleet
        return pl.concat(
            fleet.rows(
                each.units > 0,
                each.months,
                units=each.units,
                price_index=self._index(each.sold, fleet.covered, each.months, each.weights),
            ).with_columns(basis=pl.lit(each.basis))
            for each in ahead
        )

    def _index(
        self, sold: NDArray, cells: NDArray, months: NDArray, weights: NDArray | None
    ) -> NDArray:
        fleet, components = self._fleet, self.components
        quarter = components.quarter(months - fleet.mis[:, None])
        index = components.price[:, components.band_of[:, None], quarter]
        if (self._markets.price == 1).all():
            return index
        claiming = sold * self._markets.rate[:, None]
        claims = fleet.by_project(claiming, cells, months, weights)
        cost = fleet.by_project(claiming * self._markets.price[:, None], cells, months, weights)
        return index * np.where(claims > 0, ratio(cost, claims), 1)
