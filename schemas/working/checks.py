"""What the subjects hand to assumption_checks, and what replays the test of fit."""

import polars as pl

from schemas.base import column
from schemas.working.common import _Age, _Block


class _BlockChecks(_Block):
    _key = ("product", "component", "technology", "check_name")

    check_name: str = column("The assumption tested.")
    verdict: str = column("holds, fails, corrected or untested.")
    effect: float = column("As in assumption_checks.", blank=True)
    p_value: float = column("The chance of such a departure if the assumption holds.", blank=True)
    note: str = column("What was found, and what to do.", blank=True)


class _Recent(_Age):
    project: str = column("The project.")
    months_back: pl.Int32 = column("1 for the as-of month, 2 for the month before, and so on.")


class W6RecentExposure(_Recent):
    """One row per project, month in service, kind of cell and month of the last year, and one
    more for each component that has a campaign in that month."""

    _key = ("project", "mis", "kind", "months_back", "component")

    exposure: float = column("What the month added, corrected for sampling cell by cell.")
    component: str = column("The component whose laws leave this exposure out.", blank=True)


class W6RecentFailures(_Recent):
    """One row per project, component, period of production, cell and month of the last year."""

    _key = ("project", "component", "era", "mis", "kind", "months_back")

    component: str = column("The component.")
    era: int = column("The period of production between corrective actions.")
    failures: int = column("The analysed failures that became known in the month.")
