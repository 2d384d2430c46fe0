"""Claims to come, the reserve, and the backtest."""

import polars as pl

from assets._steps import sql_tables, table
from assets.warranty import WARRANTY
from schemas.published.forecast import (
    ClaimsByMonth,
    ClaimsForecast,
    ClaimsForecastDetail,
    ForecastBacktest,
    ForecastCampaigns,
    ForecastEffects,
    ReserveByCustomer,
    WarrantyReserve,
)
from schemas.published.reserve import ForecastBySaleMonth
from schemas.working.effects import W8AgeRates, W8MonthEffects
from warehouse.core.costs import with_cost_note, with_currency
from warehouse.core.journal import Journal
from warehouse.core.run import Run
from warehouse.subjects.forecast.backtest import backtest_table
from warehouse.subjects.forecast.cost_notes import with_cost_notes
from warehouse.subjects.forecast.customers import by_customer
from warehouse.subjects.forecast.detail import by_component
from warehouse.subjects.forecast.effect_rows import effect_rows
from warehouse.subjects.forecast.notices import product_notes, report_misses
from warehouse.subjects.forecast.past_months import age_rates, as_declared, report_left_out
from warehouse.subjects.forecast.records import RECORD_TABLES, Archive
from warehouse.subjects.forecast.sale_months import by_sale_month
from warehouse.subjects.forecast.sums import SUM_TABLES, Sums
from warehouse.subjects.forecast.tables import Forecasts

_OUTPUTS = (
    ClaimsForecast,
    ClaimsForecastDetail,
    WarrantyReserve,
    ClaimsByMonth,
    ForecastBacktest,
    ReserveByCustomer,
    ForecastBySaleMonth,
    ForecastCampaigns,
    ForecastEffects,
    W8AgeRates,
    W8MonthEffects,
)

sql_steps = sql_tables(WARRANTY, "forecast")


@table(WARRANTY, *_OUTPUTS, after=(*SUM_TABLES, *RECORD_TABLES))
def forecast(
    w4_study_markets: pl.DataFrame,
    claims_paid: pl.DataFrame,
    cost_currency: pl.DataFrame,
    run: Run,
    journal: Journal,
) -> tuple[pl.DataFrame | None, ...]:
    """Forecasts all the claims that will be paid, and checks the forecasts of earlier months."""
    confidence, sums = run.settings.confidence, Sums.read(run)
    forecasts = Forecasts(sums, Archive(run, sums), run.settings)
    report_left_out(forecasts.campaigns, journal)
    notes = product_notes(sums, w4_study_markets, forecasts, journal)
    notes = with_cost_note(with_cost_notes(notes, forecasts, journal), cost_currency)
    if (backtest := backtest_table(forecasts)) is not None:
        report_misses(backtest, confidence, journal)
    months, detail, reserve, backtest, customers, campaigns = (
        None if rows is None else with_currency(rows, cost_currency)
        for rows in (
            forecasts.by_month(notes),
            by_component(forecasts),
            forecasts.reserve(notes),
            backtest,
            with_cost_note(by_customer(forecasts, confidence), cost_currency),
            forecasts.campaigns,
        )
    )
    sales = with_currency(by_sale_month(forecasts, claims_paid), cost_currency)
    return (
        *(months, detail, reserve, forecasts.past(), backtest, customers, sales, campaigns),
        effect_rows(forecasts.effects, forecasts.fleet.as_of, confidence),
        age_rates(forecasts.effects, sums.projects),
        as_declared(W8MonthEffects, forecasts.month_effects),
    )
