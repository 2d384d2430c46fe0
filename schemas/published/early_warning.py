"""Claims by month of production, and the months that stand out."""

import datetime

from schemas.base import Published, column

_MONTH = ("product", "project", "production_month")


class _ProductionMonth(Published):
    product: str = column("The product family.")
    project: str = column("The project.")
    production_month: datetime.date = column("The first day of the month of production.")


class EarlyWarnings(_ProductionMonth):
    """One row per project and month of production that has raised an alarm."""

    _key = _MONTH

    raised_month: datetime.date = column("The month whose claims made the count reach the limit.")
    observed: int = column("The claims known by then.")
    expected: float = column("The claims that earlier production would have had by then.")
    limit: int = column("The count that sounds the alarm, at that look.")
    ratio: float = column("Observed over expected. Empty if none was expected.", blank=True)
    recent: bool = column("Whether it was raised within early_warning.recent_months.")
    analysed: int = column("The month's young parts analysed by the as-of month.")
    components: str = column("The findings over-represented among them.", blank=True)


class ProductionMonthClaims(_ProductionMonth):
    """One row per project, month of production and age that it has reached: its claim rate."""

    _key = (*_MONTH, "age_months")

    age_months: int = column("Claims count up to this month in service: 3, 6, 12 or 24.")
    units: float = column("The month's parts.")
    claims: int = column("First claims known, with a date of production.")
    seen_share: float = column("The share of the claims up to that age that can be counted yet.")
    claim_rate: float = column("Claims per part, once all are sold, that old and reported.")
    flagged: bool = column("Whether the month is in early_warnings.")
