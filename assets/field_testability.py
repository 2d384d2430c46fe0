"""Testability in the field: removals coded, and the rates that follow."""

import polars as pl

from assets._steps import table
from assets._subjects import FIELD_TESTABILITY
from schemas.published.field_testability import (
    RemovalCodes,
    TestabilityField,
    TestabilityTrend,
    UnitReliability,
)
from warehouse.core.journal import Journal
from warehouse.core.run import Run
from warehouse.core.settings import Settings
from warehouse.subjects.field_testability import workbook
from warehouse.subjects.field_testability.tables import testability_tables


@table(FIELD_TESTABILITY, RemovalCodes, TestabilityField, TestabilityTrend, UnitReliability)
def field_testability(
    stg_removals: pl.DataFrame,
    stg_machine_reports: pl.DataFrame,
    stg_reliability_codes: pl.DataFrame,
    stg_removal_reviews: pl.DataFrame,
    stg_flight_hours: pl.DataFrame,
    as_of_month: pl.DataFrame,
    settings: Settings,
    journal: Journal,
    run: Run,
) -> tuple[pl.DataFrame, ...]:
    coded, indicators, trend, units = testability_tables(
        stg_removals,
        stg_machine_reports,
        stg_reliability_codes,
        stg_removal_reviews,
        stg_flight_hours,
        as_of_month,
        settings,
        journal,
    )
    workbook.write_review_workbook(run.attachment(workbook.NAME), coded)
    return coded, indicators, trend, units
