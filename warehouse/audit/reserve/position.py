"""A release's reserve and what stands behind it, read from its published tables."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import polars as pl

from retex.months import month_of
from schemas import PUBLISHED

PROJECT = ["product", "project"]
# The tables that a position is read from. Older releases lack the last three.
TABLES = (
    *("warranty_reserve", "claims_forecast_detail", "claims_by_month", "markets"),
    *("claims_paid", "forecast_by_sale_month", "forecast_campaigns"),
)
# Gives None for a table that the release does not have.
Reader = Callable[[str], pl.DataFrame | None]


@dataclass(frozen=True)
class Position:
    """Every frame but `totals` has `product` and `project`, and months are whole numbers."""

    as_of: int | None
    version: str
    currency: str | None
    totals: pl.DataFrame  # by product: claims and cost, empty where there is no forecast
    forecast: pl.DataFrame  # by month of repair: claims and cost, unreported or still to come
    paid: pl.DataFrame  # by month of repair: as in claims_paid, and the claims that are uncosted
    campaigns: pl.DataFrame  # by month of repair, as in forecast_campaigns
    markets: pl.DataFrame  # those in the study
    sales: pl.DataFrame | None  # by month of sale, as in forecast_by_sale_month
    paid_by_project: bool

    @classmethod
    def read(cls, read: Reader, as_of: int | None, version: str) -> Self:
        def rows(table: str) -> pl.DataFrame:
            """With today's columns, which are empty where the release lacks them."""
            empty, found = PUBLISHED[table].table_dtypes().to_frame(), read(table)
            return empty if found is None else pl.concat([empty, found], how="diagonal_relaxed")

        totals = rows("warranty_reserve").filter(basis="reserve", horizon="end of warranty")
        forecast = (
            rows("claims_forecast_detail")
            .filter(pl.col("basis").is_in(["unreported", "sold"]))
            .select(*PROJECT, "cost", month=month_of(pl.col("month")), claims="expected")
        )
        paid, sales = read("claims_paid"), read("forecast_by_sale_month")
        by_project = paid is not None
        if paid is None:
            paid = rows("claims_by_month").select(
                "product",
                project="product",
                repair_month="month",
                claims="reported",
                costed_claims="reported",
                cost=pl.lit(None, pl.Float64),
            )
        uncosted = pl.col("claims") - pl.col("costed_claims")
        return cls(
            as_of,
            version,
            next(iter(totals["currency"].drop_nulls()), None),
            totals.select("product", "cost", claims="expected"),
            forecast,
            paid.with_columns(month=month_of(pl.col("repair_month")), uncosted=uncosted),
            rows("forecast_campaigns").with_columns(month=month_of(pl.col("month"))),
            rows("markets").filter(pl.col("left_out").is_null()),
            None if sales is None else sales.with_columns(month=month_of(pl.col("sale_month"))),
            by_project,
        )

    def by_product(self) -> Self:
        """Each product as one project, to compare with a release that knows no more."""
        whole = pl.col("product").alias("project")
        market = pl.concat_list("project", "country").list.join("\n").alias("country")
        return replace(
            self,
            forecast=self.forecast.with_columns(whole),
            paid=self.paid.with_columns(whole),
            campaigns=self.campaigns.with_columns(whole),
            markets=self.markets.with_columns(whole, market),
            sales=None if self.sales is None else self.sales.with_columns(whole),
        )
