"""Warnings about the comparison of predicted testability with the field."""

import polars as pl

from warehouse.core.journal import Journal, listed


def warn_of_missing_fmeca(field: pl.DataFrame, predicted: pl.DataFrame, journal: Journal) -> None:
    """Warns of the equipment that has indicators from the field but no prediction."""
    alone = field.join(predicted, on="equipment", how="anti")
    if alone.height:
        journal.warn(
            "no_prediction",
            f"The removals of {listed(alone['equipment'].unique().sort())} have no FMECA to be"
            " compared with. If failures has one, give the equipment the same name in both.",
        )
