"""What compares a refresh with earlier releases, and what `retex explain` needs."""

from collections import defaultdict

import dagster as dg
import polars as pl

import assets
from assets._steps import STEPS, table
from assets._subjects import AUDIT, WARRANTY, Subject
from schemas.published.history import BlockHistory, Blocks, DriftChecks
from schemas.published.lineage import ColumnLineage, TableLineage
from warehouse.audit.block_history import block_tables
from warehouse.audit.drift import check_drift
from warehouse.audit.lineage import column_lineage, direct_inputs, table_lineage
from warehouse.audit.previous_release import last_release
from warehouse.core import sql
from warehouse.core.journal import Journal
from warehouse.core.run import Run

DRIFT = Subject("drift", "Comparing with the last release")

_READ = ("component_library", "reliability_curves", "markets", "sampling_coefficients")
# A table of each step that may reject rows after staging. A test finds any that is missing.
_REJECTING = (
    *("w7_warranty_journal", "fmea_ratings", "aeel_lines", "removal_codes"),
    *("testability_predicted", "dispatch_summary", "remaining_life"),
)


@table(DRIFT, Blocks, BlockHistory, DriftChecks, after=(*_READ, *_REJECTING))
def history(
    as_of_month: pl.DataFrame, run: Run, journal: Journal
) -> tuple[pl.DataFrame | None, ...]:
    last, as_of = last_release(run.workspace), as_of_month["month"].item()
    return *block_tables(run, last, as_of, journal), check_drift(run, last, as_of, journal)


_EVIDENCE = ("failure_rows", "block_projects", "exposure_sources")
_EVIDENCE_INPUTS = sorted({name for each in _EVIDENCE for name in sql.sql_inputs(each)})


@table(AUDIT, TableLineage, ColumnLineage, *_EVIDENCE, after=_EVIDENCE_INPUTS)
def lineage(run: Run) -> tuple[pl.DataFrame | None, ...]:
    inputs = direct_inputs({name: step.inputs for name, step in STEPS.items()})
    present = WARRANTY.is_present(run)
    return (
        table_lineage(inputs, _subjects()),
        column_lineage(inputs, run.workspace.scratch / "lineage"),
        *(sql.select(run, name) if present else None for name in _EVIDENCE),
    )


def _subjects() -> dict[str, str]:
    """By table. The audit's own are defined last, outside any module."""
    subjects: dict[str, str] = defaultdict(lambda: AUDIT.name)
    for asset in dg.load_assets_from_package_module(assets):
        if isinstance(asset, dg.AssetsDefinition):
            for key, group in asset.group_names_by_key.items():
                subjects[key.to_user_string()] = "inbox" if group in ("raw", "staging") else group
    return subjects
