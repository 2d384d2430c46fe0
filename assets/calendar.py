"""The month as of which every subject is computed."""

import polars as pl

from assets._steps import table
from retex.months import month_text
from warehouse.core.journal import Journal
from warehouse.core.settings import Settings
from warehouse.core.subject import Subject
from warehouse.subjects.calendar.as_of import choose_as_of

CALENDAR = Subject("calendar", "Choosing the as-of month")


@table(CALENDAR)
def as_of_month(
    w2_study_month: pl.DataFrame | None,
    stg_removals: pl.DataFrame | None,
    settings: Settings,
    journal: Journal,
) -> pl.DataFrame:
    """One row: the as-of month, and how it was chosen."""
    dates = [] if stg_removals is None else [("removals", stg_removals["removal_date"])]
    chosen = choose_as_of(w2_study_month, dates, settings.as_of)
    month, own = chosen["month"].item(), choose_as_of(None, dates, None)["month"].item()
    if not settings.as_of and own and own > month + 1:
        journal.warn(
            "removals_ahead",
            f"Removals run to {month_text(own)}, but the claims set the as-of month to"
            f" {month_text(month)}, which hides later ones. Deliver the claims, or give the"
            " removals a workspace of their own.",
        )
    return chosen
