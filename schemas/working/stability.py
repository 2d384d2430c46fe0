"""The tests of campaigns, production, countries and projects."""

import polars as pl

from schemas.base import Working, column
from schemas.working.checks import _BlockChecks
from schemas.working.common import _Market


class StabilityChecks(_BlockChecks):
    """One row per block and check: calendar, production, countries and projects."""


class W6SalesByLag(_Market):
    """One row per market, month of sale and lag from production."""

    _key = ("project", "country", "sale_month", "lag_months")

    sale_month: pl.Int32 = column("The month of sale, as in w4_cohorts.")
    lag_months: pl.Int32 = column(
        "Months since production. Empty for sales with no month of production.", blank=True
    )
    units: float = column("Parts in the study's scope that enter service.")


class W6RecentArrivals(Working):
    """One row per analysis behind the laws that a refresh first counted in the last year."""

    _key = ("analysis_row",)

    analysis_row: int = column("The analysis's row_id.")
    origin: pl.Int32 = column("Its project and country, as a row of w2_claim_origins.")
    meaning: pl.Int32 = column("Its finding, as a row of w2_analysis_outcomes.")
    mis: pl.Int32 = column("The month in service.")
    repair_month: pl.Int32 = column("The month of repair.")
    months_back: pl.Int32 = column("1 for the as-of month, 2 for the month before, and so on.")
