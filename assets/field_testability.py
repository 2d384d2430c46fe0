"""Testability in the field: removals coded, and the rates that follow."""

import polars as pl

from assets._steps import table
from assets._subjects import FIELD_TESTABILITY
from retex.testability.coding import code_removals
from retex.testability.field import field_indicators
from retex.testability.units import unit_reliability
from schemas.published.field_testability import (
    RemovalCodes,
    TestabilityField,
    TestabilityTrend,
    UnitReliability,
)
from warehouse.core.journal import Journal
from warehouse.core.run import Run
from warehouse.core.settings import Settings
from warehouse.subjects.field_testability import notices, workbook
from warehouse.subjects.field_testability.inputs import (
    keep,
    known_by,
    usable_removals,
    usable_reviews,
)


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
    options, month = settings.testability, as_of_month["month"].item()
    kinds = dict(stg_reliability_codes.select("reliability_code", "kind").rows())
    removals = usable_removals(journal, stg_removals, kinds, as_of_month)
    reviews = usable_reviews(journal, stg_removal_reviews, stg_removals, removals)
    hours = known_by(journal, "flight_hours", stg_flight_hours, "month", month)
    contractual = [code.replace(" ", "").upper() for code in options.contractual_codes]
    coding = code_removals(
        removals,
        known_by(journal, "machine_reports", stg_machine_reports, "report_date", month),
        reviews,
        kinds=dict.fromkeys(contractual, "hardware") | kinds,
        contractual_codes=contractual,
        event_days=options.event_days,
        report_days=options.report_days,
        min_confidence=options.min_confidence,
    )
    unmatched, reason = pl.col("event").is_null(), "no unscheduled removal followed it in time"
    keep(journal, "machine_reports", coding.reports, unmatched, "excluded", reason, "report_date")

    coded, confidence = coding.removals, settings.confidence
    indicators = field_indicators(coded, confidence=confidence)
    monthly = coded.with_columns(month=pl.col("removal_date").dt.month_start())
    trend = field_indicators(monthly, by=("equipment", "month"), confidence=confidence)
    notices.explain_coding(journal, coding)
    notices.warn_of_idle_answers(journal, reviews, coded)
    notices.warn_of_unknowns(journal, indicators, options.unknown_warning_share)
    notices.warn_of_hours(journal, hours, coded)
    workbook.write_review_workbook(run.attachment(workbook.NAME), coded)
    rules = (
        f" Contractual codes: {', '.join(contractual)}. With no event_id, an aircraft's removals"
        f" from one equipment up to {options.event_days} days apart are one event. A machine report"
        f" may be {options.report_days} days older than its removal; a missing one proves nothing."
        f" The classifier's codes need a confidence of {options.min_confidence:g}."
    )
    assumed = pl.col("assumptions") + rules
    units = unit_reliability(coded, hours, confidence=confidence)
    return coded, indicators.with_columns(assumed), trend.with_columns(assumed), units
