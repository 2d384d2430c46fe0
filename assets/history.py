"""What compares a refresh with earlier releases."""

import polars as pl

from assets.base import table
from assets.subjects import Subject
from schemas.published.history import BlockHistory, Blocks, DriftChecks
from warehouse.drift import check_drift
from warehouse.earlier import last_release
from warehouse.history import block_tables
from warehouse.journal import Journal
from warehouse.run import Run

DRIFT = Subject("drift", "Comparing with the last release")

_READ = ("component_library", "reliability_curves", "markets", "sampling_coefficients")
# A table of each step that may reject rows after staging. A test finds any that is missing.
_REJECTING = (
    *("warranty_journal", "fmea_ratings", "aeel_lines", "removal_codes"),
    *("testability_predicted", "dispatch_summary", "remaining_life"),
)


@table(DRIFT, Blocks, BlockHistory, DriftChecks, after=(*_READ, *_REJECTING))
def history(
    as_of_month: pl.DataFrame, run: Run, journal: Journal
) -> tuple[pl.DataFrame | None, ...]:
    last, as_of = last_release(run.workspace), as_of_month["month"].item()
    return *block_tables(run, last, as_of, journal), check_drift(run, last, as_of, journal)
