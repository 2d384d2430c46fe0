"""Early warning of a bad month of production."""

import polars as pl

from assets._steps import sql_tables, table
from assets.warranty import WARRANTY
from schemas.published.early_warning import EarlyWarnings, ProductionMonthClaims
from warehouse.core.journal import Journal
from warehouse.core.run import Run
from warehouse.subjects.early_warning.sums import SUM_TABLES, Sums
from warehouse.subjects.early_warning.tables import alarms_and_rates

sql_steps = sql_tables(WARRANTY, "early_warning")


@table(WARRANTY, EarlyWarnings, ProductionMonthClaims, after=SUM_TABLES)
def early_warning(
    run: Run, cost_currency: pl.DataFrame, journal: Journal
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Compares each month of production with those before it."""
    return alarms_and_rates(Sums.read(run), cost_currency, run.settings, journal)
