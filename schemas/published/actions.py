"""What corrective actions changed."""

import datetime

from schemas.base import column
from schemas.published.common import BLOCK, _Block, _Law, bound


class ActionEffects(_Block):
    """One row per block and corrective action: production after it against production before."""

    _key = (*BLOCK, "effective_date")

    effective_date: datetime.date = column("The first day of production that has the change.")
    description: str = column("What was changed.", blank=True)
    failures_before: int = column("Analysed failures of the period before, at the ages compared.")
    failures_after: int = column("Analysed failures of the period after, at the ages compared.")
    expected_after: float = column("Failures after, had nothing changed.", blank=True)
    hazard_ratio: float = column("After over before, at equal ages. 0.5 is half.", blank=True)
    lower: float = bound("lower", "hazard_ratio")
    upper: float = bound("upper", "hazard_ratio")
    verdict: str = column(
        "What the bounds show.", isin=["improved", "worse", "not shown", "no data"]
    )
    provisional: bool = column("Whether the action is too recent to be judged for good.")
    in_library: bool = column("Whether the library describes the production that it opened.")


class _BlockPeriod(_Block):
    period: int = column("0 before the first action, 1 after it, and so on.")
    first_month: datetime.date = column("The period's first month of production.", blank=True)
    last_month: datetime.date = column("The period's last month of production.", blank=True)
    in_library: bool = column("Whether this is the production that the library describes.")


class ActionLaws(_Law, _BlockPeriod):
    """One row per block with a corrective action, and period of production: its Weibull law."""

    _key = (*BLOCK, "period")

    oldest_age_months: int = column("The oldest month in service observed.", blank=True)
    note: str = column("Why a figure is missing, or needs care.", blank=True)
