"""Two positions as arrays on the same axes.

An amount has claims and cost as its first axis, then projects, then months. An unknown cost is NaN.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.months import month_of
from warehouse.audit.reserve.position import PROJECT, Position


def quotient(above: NDArray, below: NDArray) -> NDArray:
    """NaN where `below` is 0."""
    return np.asarray(above / np.where(below == 0, np.nan, below))


def price(amount: NDArray) -> NDArray:
    return quotient(amount[1], amount[0])


def first_known(*choices: NDArray | float) -> NDArray:
    """Element by element, the first choice that is not NaN."""
    chosen = np.asarray(choices[0])
    for choice in choices[1:]:
        chosen = np.where(np.isnan(chosen), choice, chosen)
    return chosen


class Axes:
    def __init__(self, old: Position, new: Position) -> None:
        dated = [
            rows
            for each in (old, new)
            for rows in (each.forecast, each.paid, each.campaigns, each.sales)
        ]
        frames = [rows for rows in dated if rows is not None]
        named = pl.concat(rows.select(PROJECT) for rows in (*frames, old.markets, new.markets))
        products = pl.concat([old.totals, new.totals]).select("product").unique()
        # A product that has no project still needs its place.
        self.projects = (
            products.join(named.unique(), on="product", how="left")
            .fill_null("")
            .sort(PROJECT)
            .with_row_index("place")
        )
        self.products = products["product"].sort()
        self.product_of = self.projects["product"].rank("dense").to_numpy().astype(int) - 1
        ends = [each.as_of + step for each in (old, new) if each.as_of for step in (0, 1)]
        self.months = np.unique(np.concatenate([ends, *(rows["month"] for rows in frames)]))

    def by_month(self, rows: pl.DataFrame, *values: str) -> NDArray:
        rows = rows.join(self.projects, on=PROJECT, maintain_order="left")
        shape = (self.projects.height, self.months.size)
        at = rows["place"].to_numpy().astype(int) * shape[1] + self.months.searchsorted(
            rows["month"]
        )
        sums = [
            np.bincount(at, rows[name].cast(pl.Float64).to_numpy(), shape[0] * shape[1])
            for name in values
        ]
        return np.reshape(sums, (len(values), *shape)).astype(float)

    def by_project(self, rows: pl.DataFrame, value: pl.Expr, absent: float = 0) -> NDArray:
        """`value` is an aggregate."""
        found = rows.group_by(PROJECT).agg(value=value.cast(pl.Float64))
        joined = self.projects.join(found, on=PROJECT, how="left", maintain_order="left")
        return joined["value"].fill_null(absent).to_numpy()

    def by_product(self, values: NDArray) -> NDArray:
        """Sums a last axis of projects."""
        return np.add.reduceat(values, np.flatnonzero(np.diff(self.product_of, prepend=-1)), -1)


@dataclass(frozen=True)
class Sales:
    """By month of sale: the parts, their repairs to come, and those of their whole warranty."""

    units: NDArray
    future: NDArray
    lifetime: NDArray


class Book:
    def __init__(self, position: Position, axes: Axes) -> None:
        self.as_of = position.as_of or 0
        totals = axes.products.to_frame().join(
            position.totals, on="product", how="left", maintain_order="left"
        )
        self.totals = totals.select("claims", "cost").to_numpy().T.astype(float)
        self.forecast_made = ~np.isnan(self.totals)[:, axes.product_of]

        # The detail adds up to the reserve but for rounding, which must not become a movement.
        forecast = np.nan_to_num(axes.by_month(position.forecast, "claims", "cost"))
        scale = np.nan_to_num(quotient(self.totals, axes.by_product(forecast.sum(2))))
        self.forecast = forecast * scale[:, axes.product_of, None]
        self.paid = axes.by_month(position.paid, "claims", "cost")
        self.paid[1, self.paid[0] == 0] = 0
        # A campaign has the same share of its month's claims that are too recent or have no age.
        campaigns = axes.by_month(position.campaigns, "extra_claims", "extra_cost", "claims")
        self.campaigns = campaigns[:2] * np.nan_to_num(quotient(self.paid[0], campaigns[2]))

        markets = position.markets
        self.in_study = (axes.by_project(markets, pl.len()) > 0) | self.paid[0].any(1)
        self.units = axes.by_project(markets, pl.sum("units"))
        self.first_month = axes.by_project(markets, month_of(pl.col("first_month")).min())
        self.counts_completed = axes.by_project(markets, (pl.col("age_rule") == "completed").any())
        self.sales = None
        if position.sales is not None:
            columns = ("units", "expected", "cost", "lifetime_claims", "lifetime_cost")
            sums = np.nan_to_num(axes.by_month(position.sales, *columns))
            self.sales = Sales(sums[0], sums[1:3], sums[3:])
