"""Claims by month of production, and the months that stand out."""

import datetime
from typing import Any

from schemas.base import Published, column
from schemas.published.common import currency

_MONTH = ("product", "project", "production_month")
TESTS = ("early claims", "claims of a batch", "analyses of a batch")


def _figure(words: str) -> Any:
    return column(words, blank=True, ge=0)


class _ProductionMonth(Published):
    product: str = column("The product family.")
    project: str = column("The project.")
    production_month: datetime.date = column("The first day of the month of production.")


class EarlyWarnings(_ProductionMonth):
    """One row per project and month of production that has raised an alarm."""

    _key = _MONTH

    raised_month: datetime.date = column("The month whose claims made the count reach the limit.")
    observed: int = column(
        "The first claims known by then, outside the months of forecast_campaigns. A claim counts"
        " only if the reference had parts in service and observed, as long after their production."
    )
    expected: float = column("The claims that earlier production would have had by then.")
    limit: int = column(
        "The count that sounds the alarm, at that look. In a batch, it is observed less the count"
        " by which the batch passed its own limit, and at least 0."
    )
    ratio: float = column("Observed over expected. Empty if none was expected.", blank=True)
    recent: bool = column("Whether it was raised within early_warning.recent_months.")
    analysed: int = column(
        "The month's parts analysed by the as-of month: for early claims, only the young ones."
        " An analysis may give a date of production that its claim lacks."
    )
    components: str = column("The findings over-represented among them.", blank=True)
    test: str = column("The test that raised the alarm first.", isin=TESTS)
    evidence: str = column("For a test of a batch, what it counted then, in words.", blank=True)
    finding: str = column("The finding most likely to be behind the alarm.", blank=True)
    extra_claims: float = _figure("The claims known by the as-of month, beyond a sound month's.")
    extra_claims_lower: float = _figure("The lower bound of extra_claims.")
    extra_claims_upper: float = _figure("The upper bound of extra_claims.")
    extra_cost: float = _figure("The cost of extra_claims.")
    final_extra_claims: float = _figure(
        "The extra claims by the end of warranty, extra_claims included."
    )
    final_extra_claims_lower: float = _figure("The lower bound of final_extra_claims.")
    final_extra_claims_upper: float = _figure("The upper bound of final_extra_claims.")
    final_extra_cost: float = _figure("The cost of final_extra_claims, at the mean cost so far.")
    final_extra_cost_lower: float = _figure("The lower bound of final_extra_cost.")
    final_extra_cost_upper: float = _figure("The upper bound of final_extra_cost.")
    currency: str = currency()


class ProductionMonthClaims(_ProductionMonth):
    """One row per project, month of production and age that it has reached: its claim rate."""

    _key = (*_MONTH, "age_months")

    age_months: int = column("Claims count up to this month in service: 3, 6, 12 or 24.")
    units: float = column("The month's parts.")
    claims: int = column("First claims known, with a date of production.")
    seen_share: float = column("The share of the claims up to that age that can be counted yet.")
    claim_rate: float = column("Claims per part, once all are sold, that old and reported.")
    flagged: bool = column("Whether the month is in early_warnings.")
