"""Fits a Weibull law to the warranty life tables of every level."""

import polars as pl

from retex.warranty import fit_life_tables, probability_plots
from schemas.published.common import LEVEL
from schemas.published.warranty import LevelLifeTables
from warehouse.core.settings import Settings
from warehouse.subjects.warranty.life_tables import stack


def fit_levels(
    block_tables: pl.DataFrame, level_tables: pl.DataFrame, settings: Settings
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The laws, and the points of their probability plots. Modes and sites get no plot."""
    components = block_tables.with_columns(level=pl.lit("component"))
    tables = stack(LevelLifeTables, level_tables, components)
    laws = fit_life_tables(
        tables, by=LEVEL, confidence=settings.confidence, fixed_shape=settings.fixed_shape
    )
    drawn = tables.filter(~pl.col("level").is_in(["mode", "site"]))
    plots = probability_plots(drawn, by=LEVEL, confidence=settings.confidence)
    return laws.with_columns(time_unit=pl.lit("months")), plots
