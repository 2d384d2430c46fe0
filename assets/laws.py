"""Weibull laws at every level, from warranty life tables and from life data."""

import polars as pl

from assets._steps import table
from assets._subjects import LAWS, LIFE_DATA, WARRANTY
from schemas.published.common import LEVEL
from schemas.published.laws import ProbabilityPlots, WeibullParameters
from schemas.published.life_data import LifeDataPopulations
from schemas.published.warranty import LevelLifeTables
from warehouse.core.journal import Journal
from warehouse.core.settings import Settings
from warehouse.subjects.life_data.tables import choose_populations, fit_groups, plot_groups
from warehouse.subjects.warranty.laws import fit_levels
from warehouse.subjects.warranty.life_tables import fold_cells, stack


@table(WARRANTY, LevelLifeTables)
def level_life_tables(w6_level_cells: pl.DataFrame) -> pl.DataFrame:
    return fold_cells(w6_level_cells, LEVEL)


@table(WARRANTY, "warranty_laws", "warranty_plots")
def warranty_laws(
    life_tables: pl.DataFrame, level_life_tables: pl.DataFrame, settings: Settings
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """One row per law fitted to a life table; and one per law and age for its plot."""
    return fit_levels(life_tables, level_life_tables, settings)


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
