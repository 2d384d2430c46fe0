"""The claims and their exposure, as a star schema. `blocks` is its dimension of components."""

from datetime import date
from typing import Any

from schemas.base import Published, column
from schemas.published.common import currency

OUTCOMES = ["supplier", "customer", "no_trouble_found", "unknown_responsibility", "unknown_code"]
_SHARED_RELATIONS = {
    "project": "dim_projects",
    "country": "dim_countries",
    "production_month": "dim_months",
    "mis": "dim_ages",
}


def _month(description: str) -> Any:
    return column(description, kind="month", blank=True)


class FactClaims(Published):
    """One row per claim known by the as-of month. A delivered row for several parts has a row for
    each, with an equal share of its cost. Rates count the rows that are `in_rates`."""

    _key = ("claim_row", "part")
    _large = True
    _relations = _SHARED_RELATIONS | {
        "sale_month": "dim_months",
        "repair_month": "dim_months",
        "failure_mode": "dim_failure_modes",
    }

    claim_id: str = column("The claim's identifier. A VIN in it is masked.", blank=True)
    project: str = column("The project. All where claims or volumes name none.")
    country: str = column("The country. All where the claim or its project's volumes name none.")
    production_month: date = _month(
        "The month of production. Empty if the claim, or the volumes of its month of sale, give"
        " none, so that this column filters both facts alike."
    )
    sale_month: date = _month("The month of sale. With no date, the month of repair less mis.")
    repair_month: date = _month("The month of repair.")
    mis: int = column("The month in service, counted by its project's age_rule.", blank=True)
    mileage_km: float = column("The odometer at the repair.", blank=True)
    cost: float = column("What it cost, in the currency of dim_projects.", blank=True)
    outcome: str = column(
        "What its analysis found. Empty if it has none.", blank=True, isin=OUTCOMES
    )
    component: str = column("The component, if the failure is the supplier's.", blank=True)
    block_key: str = column("That component's block, if the library has it.", blank=True)
    failure_mode: str = column("The failure mode, if its code names one.", blank=True)
    weight: float = column(
        "The number of claims that this analysed one stands for. Empty unless it is in_rates and"
        " its responsibility is known.",
        blank=True,
    )
    file: str = column("The file that delivered it: one of analyses, if no claim did.")
    line: int = column("The line of a text file, or the row of a sheet.")
    sheet: str = column("The sheet of that line, if the file is a workbook.", blank=True)
    claim_row: int = column(
        "A number for the delivered row, which changes between releases. It is negative where an"
        " analysis stands for a claim that was not delivered."
    )
    part: int = column("Which of its row's parts, from 1. 0 if no part was replaced.")
    customer: str = column("The carmaker.")
    in_rates: bool = column("Whether fact_exposure counts it in claims.")
    left_out: str = column("Why it is not in_rates.", blank=True)
    unrepresented: bool = column("Whether it is in_rates, and no analysis stands for it.")
    in_campaign: bool = column("Whether its project had a campaign in its month of repair.")
    row_used: bool = column("Whether row_counts and delivered_totals count its row as used.")
    delivered_country: str = column("The claim's own country.", blank=True)
    delivered_production_month: date = _month("The claim's own month of production.")
    verbatim: str = column(
        "The dealer's words, with VINs, telephone numbers and mail addresses masked. Empty unless"
        " publish_verbatims is set.",
        blank=True,
    )
    weight_in_totals: float = column(
        "As weight, but the analysed claims that are not in_rates have one too. Sum it for a count"
        " of failures, and never for a rate.",
        blank=True,
    )
    known_month: date = _month(
        "The month from which an early warning counts it: that of its report, or else of its"
        " repair. Where a customer gives no reported_date, unreported_months after the repair."
    )


class FactExposure(Published):
    """One row per project, country, month of production and month in service. Under any filter,
    sum(claims) / sum(exposure) by mis is the share of working parts claimed in that month."""

    _key = ("project", "country", "production_month", "mis")
    _large = True
    _relations = _SHARED_RELATIONS

    project: str = column("The project.")
    country: str = column("The country. All where volumes or claims name none.")
    production_month: date = _month(
        "The month of production. The rows with none hold the claims and volumes that give none,"
        " each with their share of the exposure."
    )
    mis: int = column("The month in service.")
    claims: int = column("First claims on a part: the rows of fact_claims that are in_rates.")
    cost: float = column("Their known costs. Empty if the product has no cost.", blank=True)
    exposure: float = column("The parts at risk whose claims would be known by now.")
    exposure_months: float = column(
        "The time for which they were at risk. In calendar months, the first month in service and"
        " the one in which the warranty ends count as half."
    )
    represented_exposure: float = column("The exposure whose claims an analysis stands for.")
    unrepresented_claims: int = column("Of the claims, those that no analysis stands for.")
    parts_observed: float = column("The exposure, with the parts that were already replaced.")
    second_claims: int = column("Claims on parts that had been replaced before.")
    full_cost: float = column(
        "The cost of first and second claims. One with no cost is priced at the mean of its"
        " project and year in service.",
        blank=True,
    )


class DimProjects(Published):
    """One row per project that has claims or volumes."""

    _key = ("project",)

    project: str = column("The project.")
    product: str = column("The product family.")
    customer: str = column("The carmaker. If it has several, the one with the most claims.")
    site: str = column("The plant. Empty if unknown, or if there are several.", blank=True)
    age_rule: str = column("Whether months in service are calendar or completed months.")
    has_rates: bool = column("Whether fact_exposure has rows for it.")
    currency: str = currency()


class DimCountries(Published):
    """One row per country of the facts."""

    _key = ("country",)

    country: str = column("The country, or All.")


class DimMonths(Published):
    """One row per month, from the first of the facts to the last."""

    _key = ("month",)

    month: date = column("The first day of the month.", kind="month")
    year: int = column("Its year.")
    quarter: str = column("Its quarter, as 2025-Q4.")
    label: str = column("The month as 2025-12.")


class DimAges(Published):
    """One row per month in service, from 0 to the oldest of the facts."""

    _key = ("mis",)

    mis: int = column("The month in service.")
    band_start: int = column("The first month in service of its age band.")
    year_in_service: int = column("1 for the months 0 to 11, and so on.")


class DimFailureModes(Published):
    """One row per failure mode that a failure code names. Components may share a name."""

    _key = ("failure_mode",)

    failure_mode: str = column("The failure mode.")
    components: str = column("The components that have it, separated by commas.")
