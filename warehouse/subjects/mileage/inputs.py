"""Turns the warehouse's tables into the arrays of the mileage correction."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.warranty.mileage.readings import Markets, Readings, Tallies, middle_age
from retex.warranty.mileage.shares import Exposure
from retex.warranty.mileage.study import Fleet
from retex.warranty.weibull.growth import AT_LIMIT, COMPLETED, ORDINARY
from schemas.published.common import BLOCK

MARKET = ["project", "country"]
_KINDS = {"whole": ORDINARY, "at_limit": AT_LIMIT, "completed": COMPLETED}


def _rank(*names: str) -> pl.Expr:
    return pl.struct(names).rank("dense").cast(pl.Int64) - 1


@dataclass(frozen=True)
class Inputs:
    study_markets: pl.DataFrame
    project_blocks: pl.DataFrame
    observed_cells: pl.DataFrame
    strata: pl.DataFrame
    usage: pl.DataFrame

    @cached_property
    def markets(self) -> pl.DataFrame:
        """The markets in the study, numbered, with their delivered usage."""
        markets = self.study_markets.filter(pl.col("left_out").is_null()).sort(MARKET)
        markets = markets.with_row_index("market").with_columns(product_number=_rank("product"))
        return markets.join(self._usage(markets), on="market", how="left", maintain_order="left")

    @cached_property
    def blocks(self) -> pl.DataFrame:
        failures = self.observed_cells.group_by(BLOCK).agg(pl.sum("failures"))
        blocks = self.project_blocks.select(BLOCK).unique().join(failures, on=BLOCK, how="left")
        return (
            blocks.with_columns(pl.col("failures").fill_null(0)).sort(BLOCK).with_row_index("block")
        )

    @cached_property
    def pairs(self) -> pl.DataFrame:
        """One row per block and market in which it is sold."""
        return (
            self.project_blocks.join(self.blocks, on=BLOCK)
            .join(self.markets.select("project", "market", "product_number"), on="project")
            .select("project", "component", "block", "market", "product_number")
            .sort("block", "market")
            .with_row_index("pair")
        )

    @cached_property
    def cells(self) -> pl.DataFrame:
        return self.observed_cells.join(self.blocks.select(*BLOCK, "block"), on=BLOCK).sort(
            "block", "project", "era", "mis", "kind"
        )

    @cached_property
    def fleet(self) -> Fleet:
        markets = self.markets.select(
            "product_number",
            _rank("customer").alias("customer"),
            _rank("customer", "country").alias("terms"),
            "units",
            "claims",
            pl.col("warranty_km").fill_null(np.inf),
            "log_usage",
            "log_sd",
        )
        block, market, of_pair = _whole(self.pairs, "block", "market", "product_number")
        product = np.zeros(self.blocks.height, np.int64)
        product[block] = of_pair
        arrays = (column.to_numpy() for column in markets)
        return Fleet(Markets(*arrays), product, block, market, lambda: self._exposure)

    def readings(
        self, odometers: pl.DataFrame, origins: pl.DataFrame, outcomes: pl.DataFrame
    ) -> Readings:
        """`odometers` holds the rows of w6_odometers."""
        blocks, products = self.blocks.height, self.fleet.products
        neutral = pl.col("outcome") == "no_trouble_found"
        other = blocks + pl.col("product_number") + products * ~neutral
        meanings = outcomes.select("meaning", "outcome", "component")
        width = (meanings["meaning"].to_numpy().max(initial=0) + 1).item()
        found = (
            odometers.select("origin", "meaning")
            .unique()
            .join(origins.select("origin", *MARKET), on="origin")
            .join(self.markets.select(*MARKET, "market", "product_number"), on=MARKET)
            .join(meanings, on="meaning")
            .join(
                self.pairs.select("market", "component", "block"),
                on=["market", "component"],
                how="left",
            )
            .with_columns(
                key=pl.col("origin").cast(pl.Int64) * width + pl.col("meaning"),
                cause=pl.coalesce("block", other),
            )
        )
        origin, meaning = _whole(odometers, "origin", "meaning")
        keys = origin * width + meaning
        place = np.zeros(keys.max(initial=0) + 1, np.int64)
        place[found["key"].to_numpy()] = np.arange(found.height)
        row = place[keys]
        market, cause = (values[row] for values in _whole(found, "market", "cause"))
        return self._read(odometers, market, cause)

    def unanalysed(self, odometers: pl.DataFrame, origins: pl.DataFrame) -> Tallies:
        """`odometers` holds the rows of w6_unanalysed_odometers."""
        markets = origins.join(self.markets, on=MARKET).select("origin", "market")
        rows = odometers.join(markets, on="origin")
        market, claims = _whole(rows, "market", "claims")
        return Tallies(self._read(rows, market, np.zeros_like(market)), claims)

    def _read(self, odometers: pl.DataFrame, market: NDArray, cause: NDArray) -> Readings:
        mis, months_back = _whole(odometers, "mis", "months_back")
        completed = (self.markets["age_rule"] == "completed").to_numpy()[market]
        last = self.markets["warranty_months"].to_numpy()[market]
        kind = np.where(completed, COMPLETED, np.where(mis == last, AT_LIMIT, ORDINARY))
        km = odometers["mileage_km"].to_numpy()
        return Readings.of(market, cause, middle_age(mis, kind), months_back, km)

    def _usage(self, markets: pl.DataFrame) -> pl.DataFrame:
        """The most specific row applies. A market with no country takes the mean of all."""
        rows = self.usage.select(*MARKET, "km_per_year", "log_sd").sort(MARKET)
        project, country = pl.col("project_right"), pl.col("country_right")
        everywhere = pl.col("country") == "All"
        rank = 2 * project.is_not_null() + (country.is_not_null() != everywhere)
        return (
            markets.select("market", *MARKET)
            .join(rows, how="cross", maintain_order="left_right")
            .filter(
                project.is_null() | (project == pl.col("project")),
                country.is_null() | (country == pl.col("country")) | everywhere,
            )
            .filter(rank == rank.max().over("market"))
            .group_by("market")
            .agg(pl.mean("log_sd").round(9), log_usage=pl.col("km_per_year").log().mean().round(9))
        )

    @cached_property
    def _exposure(self) -> Exposure:
        cells = self.cells.with_row_index("cell").with_columns(
            kind=pl.col("kind").replace_strict(_KINDS, return_dtype=pl.Int64)
        )
        parts = (
            cells.select("cell", "project", "component", "mis", "kind")
            .join(self.pairs, on=["project", "component"], maintain_order="left_right")
            .select("cell", "pair", "market", "mis", "kind")
        )
        cell, pair, market, mis, kind = _whole(parts, *parts.columns)
        last, end = _whole(self.markets, "last_mis", "warranty_months")
        weight = self._monthly_exposure(int(mis.max(initial=0)) + 1, last)[market, mis]
        weight *= (kind == COMPLETED) | ((kind == AT_LIMIT) == (mis == end[market]))
        weight += 1e-12
        block, ages, kinds, failures = _whole(cells, "block", "mis", "kind", "failures")
        return Exposure(
            self.blocks.height,
            block,
            ages,
            kinds,
            failures,
            cells["exposure"].to_numpy(),
            cells["in_library"].to_numpy(),
            cell,
            pair,
            weight / np.bincount(cell, weight)[cell],
        )

    def _monthly_exposure(self, months: int, last_mis: NDArray) -> NDArray:
        """The sampled exposure by market and month in service, taken as even within a band."""
        strata = self.strata.join(self.markets.select(*MARKET, "market"), on=MARKET)
        strata = strata.sort("market", "customer", "period", "band_start")
        market, start = _whole(strata, "market", "band_start")
        starts, band = np.unique(np.append(start, 0), return_inverse=True)
        sampled = np.zeros((last_mis.size, starts.size))
        exposure = strata["unit_months"] * strata["coefficient"]
        np.add.at(sampled, (market, band[:-1]), exposure.to_numpy())
        widths = np.minimum(np.append(starts[1:], months), last_mis[:, None] + 1) - starts
        of_month = np.searchsorted(starts, np.arange(months), side="right") - 1
        return (sampled / widths.clip(1))[:, of_month] * (np.arange(months) <= last_mis[:, None])


def _whole(rows: pl.DataFrame, *names: str) -> list[NDArray]:
    return [rows[name].cast(pl.Int64).to_numpy() for name in names]
