"""The month as of which every subject is computed."""

import polars as pl

from assets._steps import table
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
    return choose_as_of(w2_study_month, stg_removals, settings.as_of, journal)
