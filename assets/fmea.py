"""The FMEA, rated, set against the field and given back as a workbook."""

import polars as pl

from assets._steps import table
from assets._subjects import FMEA
from schemas.published.fmea import FmeaMissingModes, FmeaRatings
from warehouse.core.journal import Journal
from warehouse.core.run import Run
from warehouse.core.settings import Settings
from warehouse.subjects.fmea.files import write_fmea_workbooks
from warehouse.subjects.fmea.library import field_laws
from warehouse.subjects.fmea.tables import rate_fmea


@table(FMEA, FmeaRatings, FmeaMissingModes)
def fmea_ratings(
    stg_fmea: pl.DataFrame,
    component_library: pl.DataFrame,
    reliability_curves: pl.DataFrame,
    level_life_tables: pl.DataFrame,
    action_effects: pl.DataFrame,
    stg_production: pl.DataFrame | None,
    as_of_month: pl.DataFrame,
    settings: Settings,
    journal: Journal,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    laws = field_laws(component_library, reliability_curves, level_life_tables, settings)
    as_of = as_of_month["month"].item()
    return rate_fmea(stg_fmea, laws, action_effects, stg_production, as_of, settings.fmea, journal)


@table(FMEA, after=["raw_fmea"])
def fmea_workbooks(
    deliveries: pl.DataFrame,
    fmea_ratings: pl.DataFrame,
    fmea_missing_modes: pl.DataFrame,
    run: Run,
) -> pl.DataFrame:
    """One row per delivered FMEA: the name of its updated workbook in the release."""
    return write_fmea_workbooks(run, deliveries, fmea_ratings, fmea_missing_modes)
