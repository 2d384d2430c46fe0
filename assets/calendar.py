"""The month as of which every subject is computed."""

import polars as pl

from assets.base import table
from assets.subjects import CALENDAR
from warehouse.as_of import choose_as_of
from warehouse.settings import Settings


@table(CALENDAR)
def as_of_month(
    study_month: pl.DataFrame | None, stg_removals: pl.DataFrame | None, settings: Settings
) -> pl.DataFrame:
    """One row: the as-of month, and how it was chosen."""
    dates = [] if stg_removals is None else [("removals", stg_removals["removal_date"])]
    return choose_as_of(study_month, dates, settings.as_of)
