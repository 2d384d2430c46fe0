"""Checks on Weibull laws."""

import polars as pl

from schemas.published.common import LEVEL
from schemas.suites.base import Suite, Tables, positive, true, unique, within


def _laws(tables: Tables) -> pl.DataFrame:
    explained = (
        pl.all_horizontal(pl.col("beta", "eta").is_not_null()) | pl.col("note").is_not_null()
    )
    return tables["weibull_parameters"].with_columns(unique(*LEVEL), explained=explained)


SUITES = (
    Suite(
        "weibull_parameters",
        "each_law_is_within_bounds_or_explained",
        (
            positive("beta"),
            positive("eta"),
            *within("beta"),
            *within("eta"),
            true("unique", "each law has one row"),
            true("explained", "a law with no figure has a note"),
        ),
        view=_laws,
    ),
)
