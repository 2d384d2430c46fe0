"""Turns the sums of a run into the published tables of early warning."""

import polars as pl

from retex.months import first_day
from warehouse.core.journal import Journal
from warehouse.subjects.early_warning.alarms import MONTH, find_alarms
from warehouse.subjects.early_warning.notices import report_alarms, report_unwatched
from warehouse.subjects.early_warning.rates import claim_rates
from warehouse.subjects.early_warning.settings import WarningSettings
from warehouse.subjects.early_warning.sums import Sums


def alarms_and_rates(
    sums: Sums, options: WarningSettings, journal: Journal
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows of early_warnings, and those of production_month_claims."""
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
