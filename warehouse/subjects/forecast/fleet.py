"""The parts in service as arrays. A cell is a month in service and its kind."""

from collections.abc import Iterator

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.forecast.layout import membership
from retex.warranty.weibull.growth import KINDS
from schemas.published.forecast import BASES
from warehouse.core.arrays import as_array
from warehouse.subjects.forecast.sums import Sums


class Fleet:
    """`months` run from the first sale to the end of the last warranty. They are the last axis of
    the arrays by market, such as the `units` sold, unsold and planned."""

    def __init__(self, sums: Sums) -> None:
        markets, volumes, ages = sums.markets.sort("market"), sums.volumes, sums.ages
        self.markets = markets
        self.projects = sums.projects.sort("project_number").select("product", "project")
        self.project_of = markets["project_number"].to_numpy()
        self._members = membership(self.project_of)

        cells = ages.select("mis", "kind", "band_start").unique().sort("mis", "kind")
        self.mis, self.kind, self.band_start = (column.to_numpy() for column in cells)
        self._cell_of = np.full((self.mis.max(initial=0) + 1, len(KINDS)), -1)
        self._cell_of[self.mis, self.kind] = np.arange(self.mis.size)
        # By cell and market.
        self.covered, self.observable = np.zeros((2, self.mis.size, markets.height), bool)
        at = (self.cell(ages), ages["market"].to_numpy())
        self.covered[at], self.observable[at] = True, ages["observable"].to_numpy()

        self.as_of = sums.origins.filter(months_ago=0)["origin"].item()
        sales = np.append(volumes["sale_month"].to_numpy(), self.as_of)
        self._calendar = range(sales.min(), sales.max() + len(self._cell_of))
        self.months = np.array(self._calendar)
        self.units = {
            basis: self.by_market(volumes.filter(basis=basis), "sale_month", "units")
            for basis in BASES[1:]
        }

    def cell(self, rows: pl.DataFrame) -> NDArray:
        """The cell of each row, or -1 if no market has it."""
        mis = rows["mis"].to_numpy()
        known = (mis >= 0) & (mis < len(self._cell_of))
        return np.where(known, self._cell_of[mis * known, rows["kind"].to_numpy()], -1)

    def project_numbers(self, rows: pl.DataFrame) -> NDArray:
        names = pl.Enum(self.projects["project"])
        return rows["project"].cast(names).to_physical().to_numpy().astype(int)

    def by_market(self, rows: pl.DataFrame, month: str, value: str) -> NDArray:
        axes = {"market": range(self.markets.height), month: self._calendar}
        return as_array(rows, value, **axes)

    def between(self, after: int, last: int) -> NDArray:
        return self.months[(self.months > after) & (self.months <= last)]

    def in_service(self, sold: NDArray, cells: NDArray, months: NDArray) -> Iterator[NDArray]:
        """For each cell, the parts that are in it, by market and each of these `months`."""
        for mis, markets in zip(self.mis, cells, strict=True):
            sale = months - mis - self.months[0]
            yield sold[:, sale.clip(0)] * np.outer(markets, sale >= 0)

    def by_project(
        self, sold: NDArray, cells: NDArray, months: NDArray, weights: NDArray | None = None
    ) -> NDArray:
        """Parts in service, of shape (projects, cells, months). `weights` is shaped like `sold`."""
        scale = 1 if weights is None else weights[:, months - self.months[0]]
        parts = np.empty((self.projects.height, self.mis.size, months.size))
        for cell, each in enumerate(self.in_service(sold, cells, months)):
            parts[:, cell] = self._members @ (each * scale)
        return parts

    def rows(self, kept: NDArray, months: NDArray, **values: NDArray) -> pl.DataFrame:
        """One row for each true element of `kept`. All arrays are (projects, cells, months)."""
        project, cell, month = np.nonzero(kept)
        keys = {"month": months[month], "mis": self.mis[cell], "kind": self.kind[cell]}
        values = {name: each[kept] for name, each in values.items()}
        return self.projects[project].hstack(pl.DataFrame(keys | values))
