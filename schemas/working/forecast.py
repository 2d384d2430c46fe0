"""Stage 8: what the forecast needs beside the exposure."""

import polars as pl

from schemas.base import Working, column


class W8ForecastReceived(Working):
    """One row per project, market, customer, month of repair, age band and standing of the claims
    known by the as-of month."""

    _key = ("project", "market", "customer", "repair_month", "band_start", "standing")

    product: str = column("The product family.")
    project: str = column("The project.")
    market: pl.Int32 = column("The market. Empty for claims of no market in the study.", blank=True)
    customer: str = column("The customer.")
    repair_month: pl.Int32 = column("The month of repair.", blank=True)
    band_start: pl.Int32 = column("The first month in service of the age band.", blank=True)
    standing: str = column("covered, held back, past the limit, or outside the study.")
    claims: int = column("Claims.")
    delivered: int = column("Of those, the ones that are not an analysis whose claim is missing.")
    costed: int = column("Of the claims, the ones with a cost.")
    cost: float = column("The sum of their costs.", blank=True)


class W8ForecastShares(Working):
    """One row per analysed project, age band and component."""

    _key = ("project", "band_start", "component")

    project: str = column("The project.")
    band_start: pl.Int32 = column("The first month in service of the age band.")
    component: str = column("The component, Misuse, or No trouble found.")
    share: float = column("Its share of the band's claims.")
    cost_share: float = column("Its share of their cost.")
    technology: str = column("The component's technology in the project.", blank=True)


class W8ForecastCampaigns(Working):
    """One row per project and month of repair that holds a campaign."""

    _key = ("project", "repair_month")

    project: str = column("The project.")
    repair_month: pl.Int32 = column("The month of repair.")
