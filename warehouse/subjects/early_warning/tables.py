"""Turns the sums of a run into the published tables of early warning."""

import polars as pl

from retex.months import first_day
from warehouse.core.costs import with_currency
from warehouse.core.journal import Journal
from warehouse.core.settings import Settings
from warehouse.subjects.early_warning.alarms import find_alarms
from warehouse.subjects.early_warning.exposure import Looks
from warehouse.subjects.early_warning.extra import with_extra
from warehouse.subjects.early_warning.findings import analysed_parts
from warehouse.subjects.early_warning.notices import report_alarms, report_unwatched
from warehouse.subjects.early_warning.rates import claim_rates
from warehouse.subjects.early_warning.sums import Sums

_MONTH = ["project", "production_month"]


def alarms_and_rates(
    sums: Sums, cost_currency: pl.DataFrame, settings: Settings, journal: Journal
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows of early_warnings, and those of production_month_claims."""
    options = settings.early_warning
    looks, (parts, names) = (
        Looks.of(sums, options.watch_months),
        analysed_parts(sums),
    )
    alarms, compared = find_alarms(sums.projects, looks, parts, names, options)
    alarms = alarms.join(sums.projects, on="project_number", maintain_order="left")
    alarms = with_extra(alarms, looks, parts, names, options.reference_months, settings.confidence)
    alarms = with_currency(alarms, cost_currency).with_columns(
        recent=pl.col("raised_month") > pl.col("as_of") - options.recent_months
    )
    report_alarms(alarms, journal)
    report_unwatched(sums.projects, compared, options, journal)
    rates = (
        claim_rates(sums)
        .join(alarms.select(*_MONTH, "raised_month"), on=_MONTH, how="left")
        .with_columns(flagged=pl.col("raised_month").is_not_null())
    )
    dates = {name: first_day(pl.col(name)) for name in ("production_month", "raised_month")}
    return alarms.with_columns(**dates), rates.with_columns(**dates)
