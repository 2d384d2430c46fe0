"""What needs attention in the library."""

import polars as pl

from warehouse.journal import Journal, listed
from warehouse.settings import Settings


def report_library(library: pl.DataFrame, settings: Settings, journal: Journal) -> None:
    if settings.sampling == "single":
        journal.warn(
            "single_coefficient",
            "The laws are corrected by a single coefficient, which is right only if sampling is"
            " uniform. sampling_comparison shows what it changes.",
        )
    under_review = library.filter(status="review").select(
        pl.format("{} ({})", "component", "technology")
    )
    if under_review.height:
        journal.warn(
            "blocks_under_review",
            f"Blocks that need an expert's review: {listed(under_review.to_series())}.",
        )
