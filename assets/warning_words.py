"""The words that stand out in the verbatims of each early warning."""

import polars as pl

from assets._steps import table
from assets.warranty import WARRANTY
from schemas.published.warning_words import EarlyWarningWords
from warehouse.core.settings import Settings
from warehouse.subjects.warning_words.comparison import warning_words


@table(WARRANTY, EarlyWarningWords)
def early_warning_words(
    early_warnings: pl.DataFrame, fact_claims: pl.LazyFrame, settings: Settings
) -> pl.DataFrame | None:
    """Compares the verbatims of each flagged month with those of the months around it."""
    if not settings.publish_verbatims:
        return None
    return warning_words(early_warnings, fact_claims, settings.early_warning.reference_months)
