"""Stages 4 and 5: the parts in service in each market, and the cells that count their claims."""

import polars as pl

from schemas.base import Working, column
from schemas.working.common import _Age, _Claim, _Market, _OriginMarket, _Window


class W4Cohorts(_Market):
    """One row per market and month of sale, up to the as-of month."""

    _key = ("project", "country", "sale_month")

    sale_month: pl.Int32 = column("The month of sale.")
    units: float = column("Parts in the study's scope that entered service.")


class W4ExtractStarts(Working):
    """One row per customer whose extract starts later than its parts did, or whose first month is
    set."""

    _key = ("customer",)

    customer: str = column("The customer.")
    first_month: pl.Int32 = column("The first month of repair that the extract covers whole.")
    inferred: bool = column("False if the month comes from the settings.")


class W4Gaps(_Market):
    """One row per market, customer and month whose claims were not delivered."""

    _key = ("project", "country", "customer", "by_report", "month")

    customer: str = column("The customer.")
    by_report: bool = column("Whether the month is one of report, rather than of repair.")
    month: pl.Int32 = column("The month.")
    gap: pl.Int32 = column("A number shared by the rows that were found together.")
    whole_country: bool = column("Whether the gap is in all the customer's projects.")
    whole_project: bool = column("Whether the gap is in all the customer's countries.")
    expected: float = column("The claims expected from the months on each side.")
    found: float = column("The claims delivered.")


class W4GapShares(_Market):
    """One row per market, month of repair and month of report that a gap hides."""

    _key = ("project", "country", "repair_month", "reported_month")

    repair_month: pl.Int32 = column("The month of repair.")
    reported_month: pl.Int32 = column(
        "The month of report. Empty if the month of repair is lost whole.", blank=True
    )
    share: float = column("The share of that month's repairs that is hidden.")


class W4MarketCustomers(_Market):
    """One row per market and customer that buys its parts."""

    _key = ("project", "country", "customer")

    customer: str = column("The customer.")
    is_main: bool = column("Whether it has the most claims in the market.")
    known_until: pl.Int32 = column("The last month that the customer delivered whole.")
    has_reported: bool = column("Whether most of the customer's claims have a reported_date.")
    last_month: pl.Int32 = column("The last month of repair that is observed.")


class W4MarketWarranties(_Market):
    """One row per market: the age up to which its parts are observed."""

    _key = ("project", "country")

    warranty_months: pl.Int32 = column(
        "The shortest warranty that applies, or the study's age limit if lower."
    )
    warranty_source: str = column("terms, assumed, shortest or age limit.")
    last_mis: pl.Int32 = column("The last month in service that is observed.")
    warranty_km: float = column("The shortest mileage limit that applies, if any.", blank=True)


class W4OriginMarkets(_OriginMarket):
    """One row per origin, with all that decides whether its claims count. The market's columns are
    empty where it has no volumes."""

    _key = ("origin",)

    origin: pl.Int32 = column("The origin, as in w2_claim_origins.")
    has_market: bool = column("Whether its project has volumes in its country.")
    has_volumes: bool = column("Whether its project has any volumes.")
    left_out: str = column("Why its market is not in the study.", blank=True)
    first_produced: pl.Int32 = column(
        "The project's first month of production. Empty if some volumes give none.", blank=True
    )
    last_produced: pl.Int32 = column(
        "The project's last month of production. Empty if some volumes give none.", blank=True
    )
    last_mis: pl.Int32 = column("The last month in service that is observed.", blank=True)
    warranty_months: pl.Int32 = column("The age limit of the study.", blank=True)
    age_rule: str = column("Whether ages count calendar or completed months.", blank=True)
    known_until: pl.Int32 = column(
        "The last month that all the market's customers delivered whole.", blank=True
    )
    first_month: pl.Int32 = column("The first month of repair that is observed.", blank=True)
    last_month: pl.Int32 = column("The last month of repair that is observed.", blank=True)
    cohort_start: pl.Int32 = column("The market's first month of sale.", blank=True)


class W4SalesLags(Working):
    """One row per project, country of production and lag."""

    _key = ("project", "delivered_country", "lag_months")

    project: str = column("The project.")
    delivered_country: str = column("The country as production writes it, or empty text.")
    source: str = column("Whether the lag was delivered or is the default.")
    lag_months: pl.Int32 = column("Months from production to sale.")
    share: float = column("The share of production sold after that lag. The shares add up to 1.")


class W4StudyMarkets(_Window, _Market):
    """One row per market, which is a project and country with volumes. It is published as
    markets."""

    _key = ("project", "country")

    product: str = column("The product family.")
    site: str = column("The plant.", blank=True)
    volume_source: str = column("Sales, or production spread by a delivered or the default lag.")
    units: float = column("Parts in service by the as-of month.")
    warranty_months: pl.Int32 = column("The age limit of the study.")
    warranty_source: str = column("terms, assumed, shortest or age limit.")
    warranty_km: float = column("The shortest mileage limit that applies, if any.", blank=True)
    claims: int = column("Claims known by the as-of month.")
    usable_share: float = column(
        "The share of the project's first claims that can be placed in a cell.", blank=True
    )
    left_out: str = column("Why the market is not in the study. Empty if it is.", blank=True)


class W4VolumesInService(_Market):
    """One row per market, month of production and month of sale, whatever the as-of month and the
    scope."""

    _key = ("project", "country", "production_month", "sale_month")

    production_month: pl.Int32 = column(
        "The month of production. Empty for sales that give none.", blank=True
    )
    sale_month: pl.Int32 = column("The month of sale.")
    source: str = column("Sales, or production spread by a delivered or the default lag.")
    units: float = column("Parts that enter service.")


class W5Cells(_Age, _Market):
    """One row per market, month of sale and month in service that is observed."""

    _key = ("project", "country", "sale_month", "mis")

    customer: str = column("The market's main customer.")
    sale_month: pl.Int32 = column("The month of sale.")
    repair_month: pl.Int32 = column("sale_month + mis.")
    period: str = column(
        "The stratum's period: the year of repair, or the month for the last nine."
    )
    band_start: pl.Int32 = column("The first month in service of the stratum's age band.")
    units: float = column("Parts sold in that month.")
    at_risk: float = column("Those not yet replaced by the middle of the cell.")
    claims: int = column("Claims counted.")
    analysed: int = column("Of those, the ones with an analysis that could be understood.")
    exposure: float = column(
        "at_risk * the share of claims reported outside gaps * the share that are usable."
    )


class W5ClaimTotals(Working):
    """One row, for the check that every claim used is in a life table."""

    analyses_as_claims: int = column("Analyses that are counted in the cells for a missing claim.")
    further_parts: int = column("Parts counted beyond the first of each row of claims.")


class W5CleanAnalyses(_Claim):
    """One row per analysis received by the as-of month, with the cell of its claim."""

    _key = ("analysis_row",)

    analysis_row: int = column("The analysis's row_id.")
    line: int = column("Its line in its file.")
    claim_line: int = column("The claim's line in its file.", blank=True)
    meaning: pl.Int32 = column("Its finding, as a row of w2_analysis_outcomes.")
    reported_month: pl.Int32 = column("The month in which its claim was reported.", blank=True)
    made_month: pl.Int32 = column(
        "The month of production, from the claim or else from the analysis.", blank=True
    )
    excluded: str = column("Why its claim is left out of the laws.", blank=True)
    used: bool = column("Whether its claim is counted and its finding is understood.")


class W5CleanClaims(_Claim):
    """One row per row of w3_known_claims: its cell, or why it is left out of the laws."""

    _key = ("claim", "part")

    production_month: pl.Int32 = column("The month of production.", blank=True)
    reported_month: pl.Int32 = column("The month of the report.", blank=True)
    usable: bool = column("Whether it has all that is needed to place it in a cell.")
    observed: bool = column(
        "Whether it is a first claim inside its market's window, usable or not."
    )
    excluded: str = column("Why it is left out of the laws. Empty if it is counted.", blank=True)


class W5ProjectExposure(_Age):
    """One row per project, month in service and kind of cell."""

    _key = ("project", "mis", "kind")

    project: str = column("The project.")
    claims: int = column("Claims counted.")
    analysed: int = column("Of those, the ones with an analysis that could be understood.")
    exposure: float = column("The sum of the cells' exposure.")
    sampled_exposure: float = column("The sum of each cell's exposure * its sampling coefficient.")


class W5UsableShares(Working):
    """One row per project and period of repair."""

    _key = ("project", "period")

    project: str = column("The project.")
    period: str = column("The year of repair, or the month for the last nine.")
    usable_share: float = column("The share of the observed claims that can be placed in a cell.")
