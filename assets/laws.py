"""Weibull laws at every level, from warranty life tables and from life data."""

import polars as pl

from assets._steps import table
from assets._subjects import LAWS, LIFE_DATA, WARRANTY
from retex import warranty
from schemas.published.common import LEVEL
from schemas.published.laws import ProbabilityPlots, WeibullParameters
from schemas.published.life_data import LifeDataPopulations
from schemas.published.warranty import LevelLifeTables
from warehouse.core.journal import Journal
from warehouse.core.settings import Settings
from warehouse.subjects.life_data.tables import choose_populations, fit_groups, plot_groups
from warehouse.subjects.warranty.life_tables import fold_cells, stack


@table(WARRANTY, LevelLifeTables)
def level_life_tables(w6_level_cells: pl.DataFrame) -> pl.DataFrame:
    return fold_cells(w6_level_cells, LEVEL)


@table(WARRANTY, "warranty_laws", "warranty_plots")
def warranty_laws(
    life_tables: pl.DataFrame, level_life_tables: pl.DataFrame, settings: Settings
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """One row per law fitted to a life table; and one per law and age for its plot."""
    tables = stack(
        LevelLifeTables, level_life_tables, life_tables.with_columns(level=pl.lit("component"))
    )
    laws = warranty.fit_life_tables(
        tables, by=LEVEL, confidence=settings.confidence, fixed_shape=settings.fixed_shape
    )
    drawn = tables.filter(~pl.col("level").is_in(["mode", "site"]))
    plots = warranty.probability_plots(drawn, by=LEVEL, confidence=settings.confidence)
    return laws.with_columns(time_unit=pl.lit("months")), plots


@table(LIFE_DATA, "life_data_laws", "life_data_plots", LifeDataPopulations)
def life_data_laws(
    stg_life_data: pl.DataFrame, settings: Settings, journal: Journal
) -> tuple[pl.DataFrame, ...]:
    """One row per group of life data; and one per group and age for its plot."""
    laws = fit_groups(stg_life_data, settings, journal)
    populations = choose_populations(stg_life_data, settings.confidence, journal)
    return laws, plot_groups(stg_life_data, populations, settings.confidence), populations


@table(LAWS, WeibullParameters)
def weibull_parameters(
    warranty_laws: pl.DataFrame | None, life_data_laws: pl.DataFrame | None
) -> pl.DataFrame:
    return stack(WeibullParameters, warranty_laws, life_data_laws)


@table(LAWS, ProbabilityPlots)
def probability_plots(
    warranty_plots: pl.DataFrame | None, life_data_plots: pl.DataFrame | None
) -> pl.DataFrame:
    return stack(ProbabilityPlots, warranty_plots, life_data_plots)
