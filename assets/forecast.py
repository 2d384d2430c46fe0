"""Claims to come, the reserve, and the backtest."""

import polars as pl

from assets._steps import table
from assets.warranty import WARRANTY
from schemas.published.forecast import (
    ClaimsByMonth,
    ClaimsForecast,
    ClaimsForecastDetail,
    ForecastBacktest,
    WarrantyReserve,
)
from warehouse.core.journal import Journal
from warehouse.core.run import Run
from warehouse.subjects.forecast.inputs import INPUTS, forecast_sums
from warehouse.subjects.forecast.notices import product_notes, report_misses
from warehouse.subjects.forecast.tables import Forecasts

_OUTPUTS = (ClaimsForecast, ClaimsForecastDetail, WarrantyReserve, ClaimsByMonth, ForecastBacktest)


@table(WARRANTY, *_OUTPUTS, after=INPUTS)
def forecast(
    w4_study_markets: pl.DataFrame, run: Run, journal: Journal
) -> tuple[pl.DataFrame | None, ...]:
    """Forecasts all the claims that will be paid, and checks the forecasts of earlier months."""
    confidence, sums = run.settings.confidence, forecast_sums(run)
    forecasts = Forecasts(sums, confidence)
    notes = product_notes(sums, w4_study_markets, forecasts, journal)
    if (backtest := forecasts.backtest()) is not None:
        report_misses(backtest, confidence, journal)
    months, reserve = forecasts.by_month(notes), forecasts.reserve(notes)
    return months, forecasts.detail(), reserve, forecasts.past(), backtest
