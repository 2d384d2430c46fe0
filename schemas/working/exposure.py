"""Stage 8: the parts at risk and the claims known, from which claims are forecast and watched."""

import polars as pl

from schemas.base import Working, column
from schemas.working.common import _Market, _Window


class W8Ages(Working):
    """One row per market and month in service under warranty."""

    _key = ("market", "mis")

    market: pl.Int32 = column("The market, as in w8_markets.")
    mis: int = column("The month in service.")
    kind: pl.Int32 = column("The kind of cell: 0 for whole, 1 for at_limit and 2 for completed.")
    observable: bool = column("Whether claims are counted at this age.")
    band_start: int = column("The first month in service of the age band.")


class W8Claims(Working):
    """One row per project, cell, month of repair and earliest origin that knew the claims."""

    _key = ("project_number", "repair_month", "mis", "kind", "known_months_ago")

    project_number: pl.Int32 = column("The project, as in w8_projects.")
    repair_month: pl.Int32 = column("The month of repair.")
    mis: pl.Int32 = column("The month in service.")
    kind: pl.Int32 = column("The kind of cell, as in w8_ages.")
    known_months_ago: pl.Int32 = column(
        "The months_ago of the earliest origin that could count the claims."
    )
    claims: int = column("Claims, second claims included.")
    costed: int = column("Of those, the ones with a cost.")
    cost_1024ths: float = column("The sum of 1024 * cost.", blank=True)
    squares_16ths: float = column("The sum of 16 * cost squared.")
    dated: int = column("Of the claims, those with a month of production.")


class W8Delays(Working):
    """One row per origin, customer and delay: reporting_delays as it would have been at the
    origin."""

    _key = ("months_ago", "customer", "delay_months")

    months_ago: pl.Int32 = column("Months from the forecast's origin to the as-of month.")
    customer: str = column("The customer.")
    delay_months: int = column("Calendar months from repair to report.")
    reported_share: float = column("The share of claims reported within that delay.")


class W8Markets(_Window, _Market):
    """One row per market in the study."""

    _key = ("market",)

    market: pl.Int32 = column("The market's number, from 0.")
    project_number: pl.Int32 = column("The project's number, from 0.")
    product: str = column("The product family.")
    warranty_months: pl.Int32 = column("The age limit of the study.")
    warranty_source: str = column("terms, assumed, shortest or age limit.")
    has_sales: bool = column("Whether sales are delivered, rather than spread from production.")
    end_mis: pl.Int32 = column("The last month in service under warranty.")
    as_of: pl.Int32 = column("The as-of month.")


class W8Origins(Working):
    """One row per origin, which is a month from which a forecast is made."""

    _key = ("months_ago",)

    months_ago: pl.Int32 = column("Months from the forecast's origin to the as-of month.")
    origin: pl.Int32 = column("The month.")


class W8Projects(Working):
    """One row per project in the study."""

    _key = ("project_number",)

    project_number: pl.Int32 = column("The project's number, from 0.")
    product: str = column("The product family.")
    project: str = column("The project.")


class W8Volumes(Working):
    """One row per market, basis, month of production and month of sale."""

    _key = ("market", "basis", "production_month", "sale_month")

    market: pl.Int32 = column("The market, as in w8_markets.")
    basis: str = column("sold, unsold or planned.")
    production_month: pl.Int32 = column("The month of production, if it is known.", blank=True)
    sale_month: pl.Int32 = column("The month of sale, past or expected.")
    units: float = column("Parts.")


class W8Windows(Working):
    """One row per origin, market and month of repair that was observed at the origin."""

    _key = ("months_ago", "market", "repair_month")

    months_ago: pl.Int32 = column("Months from the forecast's origin to the as-of month.")
    market: pl.Int32 = column("The market, as in w8_markets.")
    repair_month: pl.Int32 = column("The month of repair.")
    reported: float = column("The share of the month's claims that had been reported.")
    seen: float = column("The share that had been reported and could be placed in a cell.")


class W8Gaps(Working):
    """One row per market and month of repair, or of report, whose claims were not delivered."""

    _key = ("market", "by_report", "month")

    market: pl.Int32 = column("The market, as in w8_markets.")
    by_report: bool = column("Whether the month is one of report, rather than of repair.")
    month: pl.Int32 = column("The month.")


class W8CohortClaims(Working):
    """One row per project, month of production, month of repair and month in which claims became
    known."""

    _key = ("project_number", "production_month", "repair_month", "known_month")

    project_number: pl.Int32 = column("The project, as in w8_projects.")
    production_month: pl.Int32 = column(
        "The month of production. Empty if it is unknown, and for unusable claims.", blank=True
    )
    repair_month: pl.Int32 = column("The month of repair.", blank=True)
    known_month: pl.Int32 = column("The month in which the claims became known.", blank=True)
    claims: int = column("The claims that are counted in w8_claims, second claims included.")
    first_claims: int = column("Of those, the delivered claims that are their part's first.")
    unusable: int = column("First claims that are observed, and cannot be counted.")


class W8Findings(Working):
    """One row per project, month of production, month of repair, month in service, finding and
    month in which it became known."""

    _key = ("project_number", "production_month", "repair_month", "mis", "finding", "known_month")

    project_number: pl.Int32 = column("The project, as in w8_projects.")
    production_month: pl.Int32 = column("The month of production, if it is known.", blank=True)
    repair_month: pl.Int32 = column("The month of repair.")
    mis: pl.Int32 = column("The month in service.")
    finding: str = column("The component, Customer's responsibility, or No trouble found.")
    known_month: pl.Int32 = column("The month in which the part was received, or else repaired.")
    analysed: int = column("Parts analysed.")
    costed: int = column("Those whose claim has a cost.")
    cost_1024ths: float = column("The sum of those costs, times 1,024.")
