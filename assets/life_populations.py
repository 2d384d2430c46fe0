"""The model that suits each group of life data."""

import polars as pl

from assets.base import table
from assets.subjects import LIFE_DATA
from schemas.published.life_populations import LifeDataPopulations
from warehouse.journal import Journal
from warehouse.life_groups import choose_populations
from warehouse.settings import Settings


@table(LIFE_DATA, LifeDataPopulations)
def life_data_populations(
    stg_life_data: pl.DataFrame, settings: Settings, journal: Journal
) -> pl.DataFrame:
    return choose_populations(stg_life_data, settings.confidence, journal)
