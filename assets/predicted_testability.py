"""Testability as the FMECA predicts it, and against the field."""

import polars as pl

from assets._steps import table
from retex.testability.comparison import compare_testability
from retex.testability.predicted import predict_testability
from schemas.published.predicted_testability import (
    AmbiguityGroups,
    TestabilityComparison,
    TestabilityPredicted,
    TestabilityUnitRates,
    UndetectedFailures,
)
from warehouse.core.journal import Journal
from warehouse.core.run import Run
from warehouse.core.subject import Subject
from warehouse.subjects.predicted_testability.inputs import matched
from warehouse.subjects.predicted_testability.notices import warn_of_missing_fmeca

PREDICTED_TESTABILITY = Subject(
    "predicted_testability",
    "Predicting testability",
    needs=(("failures",), ("test_coverage",)),
    uses=("tests",),
)


@table(
    PREDICTED_TESTABILITY,
    TestabilityPredicted,
    AmbiguityGroups,
    UndetectedFailures,
    "fmeca_units",
    after=["raw_test_coverage"],
    rejects_rows=True,
)
def predicted_testability(
    stg_failures: pl.DataFrame,
    stg_test_coverage: pl.DataFrame,
    stg_tests: pl.DataFrame,
    run: Run,
    journal: Journal,
) -> tuple[pl.DataFrame, ...]:
    """One row per unit of the FMECA: its rates of hardware and of detectable failures."""
    found = predict_testability(*matched(stg_failures, stg_test_coverage, stg_tests, run, journal))
    return found.indicators, found.ambiguity_groups, found.undetected_failures, found.units


@table(PREDICTED_TESTABILITY, TestabilityComparison, TestabilityUnitRates)
def testability_comparison(
    testability_predicted: pl.DataFrame,
    fmeca_units: pl.DataFrame,
    testability_field: pl.DataFrame,
    unit_reliability: pl.DataFrame,
    journal: Journal,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    warn_of_missing_fmeca(testability_field, testability_predicted, journal)
    return compare_testability(
        testability_predicted, fmeca_units, testability_field, unit_reliability
    )
