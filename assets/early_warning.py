"""Early warning of a bad month of production."""

import polars as pl

from assets._steps import sql_tables, table
from assets.warranty import WARRANTY
from retex.months import first_day
from schemas.published.early_warning import EarlyWarnings, ProductionMonthClaims
from warehouse.core.journal import Journal
from warehouse.core.run import Run
from warehouse.subjects.early_warning.alarms import MONTH, find_alarms
from warehouse.subjects.early_warning.notices import report_alarms, report_unwatched
from warehouse.subjects.early_warning.rates import claim_rates
from warehouse.subjects.early_warning.sums import SUM_TABLES, Sums

sql_steps = sql_tables(WARRANTY, "early_warning")


@table(WARRANTY, EarlyWarnings, ProductionMonthClaims, after=SUM_TABLES)
def early_warning(run: Run, journal: Journal) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Compares each month of production with those before it."""
    options, sums = run.settings.early_warning, Sums.read(run)
    alarms, compared = find_alarms(sums, options)
    projects = sums.projects.select("project", "product", "as_of")
    alarms = alarms.join(projects, on="project").with_columns(
        recent=pl.col("raised_month") > pl.col("as_of") - options.recent_months
    )
    report_alarms(alarms, journal)
    report_unwatched(sums.projects, compared, options, journal)
    rates = (
        claim_rates(sums)
        .join(alarms.select(*MONTH, "raised_month"), on=MONTH, how="left")
        .with_columns(flagged=pl.col("raised_month").is_not_null())
    )
    dates = {name: first_day(pl.col(name)) for name in ("production_month", "raised_month")}
    return alarms.with_columns(**dates), rates.with_columns(**dates)
