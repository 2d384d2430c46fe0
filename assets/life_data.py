"""Laws fitted to delivered life data."""

import polars as pl

from assets._steps import table
from schemas.published.life_data import LifeDataPopulations
from warehouse.core.journal import Journal
from warehouse.core.settings import Settings
from warehouse.core.subject import Subject
from warehouse.subjects.life_data.tables import choose_populations, fit_groups, plot_groups

LIFE_DATA = Subject("life_data", "Fitting life data", needs=(("life_data",),))


@table(LIFE_DATA, "life_data_laws", "life_data_plots", LifeDataPopulations)
def life_data_laws(
    stg_life_data: pl.DataFrame, settings: Settings, journal: Journal
) -> tuple[pl.DataFrame, ...]:
    """One row per group of life data; and one per group and age for its plot."""
    laws = fit_groups(stg_life_data, settings, journal)
    populations = choose_populations(stg_life_data, settings.confidence, journal)
    return laws, plot_groups(stg_life_data, populations, settings.confidence), populations
