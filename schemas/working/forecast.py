"""Stage 8: the sums from which claims are forecast."""

import polars as pl

from schemas.base import Working, column
from schemas.working.common import _Market, _Window


class W8ForecastAges(Working):
    """One row per market and month in service under warranty."""

    _key = ("market", "mis")

    market: pl.Int32 = column("The market, as in w8_forecast_markets.")
    mis: int = column("The month in service.")
    kind: pl.Int32 = column("The kind of cell: 0 for whole, 1 for at_limit and 2 for completed.")
    observable: bool = column("Whether claims are counted at this age.")
    band_start: int = column("The first month in service of the age band.")


class W8ForecastClaims(Working):
    """One row per project, cell, month of repair and earliest origin that knew the claims."""

    _key = ("project_number", "repair_month", "mis", "kind", "known_months_ago")

    project_number: pl.Int32 = column("The project, as in w8_forecast_projects.")
    repair_month: pl.Int32 = column("The month of repair.")
    mis: pl.Int32 = column("The month in service.")
    kind: pl.Int32 = column("The kind of cell, as in w8_forecast_ages.")
    known_months_ago: pl.Int32 = column(
        "The months_ago of the earliest origin that could count the claims."
    )
    claims: int = column("Claims, second claims included.")
    costed: int = column("Of those, the ones with a cost.")
    cost_1024ths: float = column("The sum of 1024 * cost.", blank=True)
    squares_16ths: float = column("The sum of 16 * cost squared.")


class W8ForecastDelays(Working):
    """One row per origin, customer and delay: reporting_delays as it would have been at the
    origin."""

    _key = ("months_ago", "customer", "delay_months")

    months_ago: pl.Int32 = column("Months from the forecast's origin to the as-of month.")
    customer: str = column("The customer.")
    delay_months: int = column("Calendar months from repair to report.")
    reported_share: float = column("The share of claims reported within that delay.")


class W8ForecastMarkets(_Window, _Market):
    """One row per market in the study."""

    _key = ("market",)

    market: pl.Int32 = column("The market's number, from 1.")
    project_number: pl.Int32 = column("The project's number, from 1.")
    product: str = column("The product family.")
    warranty_months: pl.Int32 = column("The age limit of the study.")
    warranty_source: str = column("terms, assumed, shortest or age limit.")
    end_mis: pl.Int32 = column("The last month in service under warranty.")
    as_of: pl.Int32 = column("The as-of month.")


class W8ForecastOrigins(Working):
    """One row per origin, which is a month from which a forecast is made."""

    _key = ("months_ago",)

    months_ago: pl.Int32 = column("Months from the forecast's origin to the as-of month.")
    origin: pl.Int32 = column("The month.")


class W8ForecastProjects(Working):
    """One row per project in the study."""

    _key = ("project_number",)

    project_number: pl.Int32 = column("The project's number, from 1.")
    product: str = column("The product family.")
    project: str = column("The project.")


class W8ForecastReceived(Working):
    """One row per product, market, month of repair and standing of the claims known by the as-of
    month."""

    _key = ("product", "market", "repair_month", "standing")

    product: str = column("The product family.")
    market: pl.Int32 = column("The market. Empty for claims of no market in the study.", blank=True)
    repair_month: pl.Int32 = column("The month of repair.", blank=True)
    standing: str = column("covered, held back, past the limit, or outside the study.")
    claims: int = column("Claims.")


class W8ForecastShares(Working):
    """One row per analysed project, age band and component."""

    _key = ("project", "band_start", "component")

    project: str = column("The project.")
    band_start: pl.Int32 = column("The first month in service of the age band.")
    component: str = column("The component, Misuse, or No trouble found.")
    share: float = column("Its share of the band's claims.")
    cost_share: float = column("Its share of their cost.")


class W8ForecastVolumes(Working):
    """One row per market, basis and month of sale."""

    _key = ("market", "basis", "sale_month")

    market: pl.Int32 = column("The market, as in w8_forecast_markets.")
    basis: str = column("sold, unsold or planned.")
    sale_month: pl.Int32 = column("The month of sale, past or expected.")
    units: float = column("Parts.")


class W8ForecastWindows(Working):
    """One row per origin, market and month of repair that was observed at the origin."""

    _key = ("months_ago", "market", "repair_month")

    months_ago: pl.Int32 = column("Months from the forecast's origin to the as-of month.")
    market: pl.Int32 = column("The market, as in w8_forecast_markets.")
    repair_month: pl.Int32 = column("The month of repair.")
    reported: float = column("The share of the month's claims that had been reported.")
    seen: float = column("The share that had been reported and could be placed in a cell.")
