"""The life left in units that wear."""

import polars as pl

from assets._steps import table
from retex.degradation import forecast_remaining_life
from schemas.published.degradation import (
    DegradationModels,
    DegradationReadings,
    ItemLifeCurves,
    RemainingLife,
    RemainingLifeCurves,
)
from warehouse.core.journal import Journal
from warehouse.core.settings import Settings
from warehouse.core.subject import Subject
from warehouse.subjects.degradation.notices import report_wear

DEGRADATION = Subject(
    "degradation", "Forecasting remaining life", needs=(("degradation",), ("degradation_limits",))
)


@table(
    DEGRADATION,
    RemainingLife,
    RemainingLifeCurves,
    ItemLifeCurves,
    DegradationModels,
    DegradationReadings,
)
def remaining_life(
    stg_degradation: pl.DataFrame,
    stg_degradation_limits: pl.DataFrame,
    settings: Settings,
    journal: Journal,
) -> tuple[pl.DataFrame, ...]:
    found = forecast_remaining_life(
        stg_degradation, stg_degradation_limits, confidence=settings.confidence
    )
    report_wear(stg_degradation, stg_degradation_limits, found.lives, journal)
    readings = stg_degradation.drop_nulls("value")
    return found.lives, found.curves, found.item_curves, found.models, readings
