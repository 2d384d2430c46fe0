"""What accounts for every row, compares a refresh with earlier ones, and explains a figure."""

from dataclasses import replace

import polars as pl

from assets._catalogue import graph
from assets._steps import sql_tables, table
from assets.checks import CHECKS
from assets.warranty import WARRANTY
from schemas.published.audit import ExcludedRows, FileReadings, Notices, RejectedRows, RowCounts
from schemas.published.deliveries import DeliveredTotals
from schemas.published.history import BlockHistory, Blocks, DriftChecks
from schemas.published.lineage import ColumnLineage, TableLineage
from schemas.published.reserve import ReserveMovements
from schemas.working.facts import BlockKeys
from warehouse.audit.account.readings import file_readings
from warehouse.audit.block_history import block_keys, block_tables, numbered_keys
from warehouse.audit.delivered_totals import total_amounts
from warehouse.audit.drift import check_drift
from warehouse.audit.lineage import column_lineage, direct_inputs, table_lineage
from warehouse.audit.previous_release import last_release, releases_state
from warehouse.audit.reserve import position
from warehouse.audit.reserve.history import movement_history
from warehouse.audit.row_counts import (
    count_rows,
    refuse_too_many_rejections,
    report_rejections,
    rows_with_fate,
)
from warehouse.audit.upgrade.notice import older_release, report_upgrade
from warehouse.core.journal import Journal, all_notices
from warehouse.core.run import Run
from warehouse.core.subject import Subject

AUDIT = Subject("audit", "Accounting for every row")
DRIFT = Subject("drift", "Comparing with the last release")

# The delivered lines behind each block, for `retex explain`.
evidence = sql_tables(replace(AUDIT, needs=WARRANTY.needs, announced=False), "audit")


@table(
    replace(DRIFT, name="audit", doing="Naming the blocks"),
    BlockKeys,
    outside=lambda run: numbered_keys(run.workspace),
)
def keys_of_blocks(w6_project_blocks: pl.DataFrame | None, run: Run) -> pl.DataFrame:
    return block_keys(run.workspace, w6_project_blocks)


@table(
    DRIFT,
    Blocks,
    BlockHistory,
    DriftChecks,
    ReserveMovements,
    after=[
        "component_library",
        "reliability_curves",
        "sampling_coefficients",
        *position.TABLES,
    ],
    follows=lambda step: step.rejects_rows,
    always=True,
    outside=lambda run: releases_state(run.workspace),
)
def history(
    as_of_month: pl.DataFrame, run: Run, journal: Journal
) -> tuple[pl.DataFrame | None, ...]:
    last, as_of = last_release(run.workspace), as_of_month["month"].item()
    return (
        *block_tables(run, last, as_of, journal),
        check_drift(run, last, as_of, journal),
        movement_history(run, last, as_of, journal),
    )


@table(AUDIT, TableLineage, ColumnLineage)
def lineage(run: Run) -> tuple[pl.DataFrame, pl.DataFrame]:
    steps = {name: step for step in graph() if step.subject is not CHECKS for name in step.tables}
    inputs = direct_inputs({name: step.inputs for name, step in steps.items()})
    return (
        table_lineage(inputs, {name: step.subject.name for name, step in steps.items()}),
        column_lineage(inputs, run.workspace.scratch / "lineage"),
    )


# Any step may write to its journal, so this one follows them all.
@table(
    AUDIT,
    RowCounts,
    RejectedRows,
    ExcludedRows,
    Notices,
    FileReadings,
    DeliveredTotals,
    follows=lambda step: step.subject is not CHECKS,
    outside=lambda run: last.id if (last := older_release(run.workspace)) else "",
)
def row_counts(
    staging_counts: pl.DataFrame, delivery_changes: pl.DataFrame, run: Run, journal: Journal
) -> tuple[pl.DataFrame, ...]:
    counts = count_rows(run, staging_counts)
    refuse_too_many_rejections(run, counts, run.settings.max_rejected_share)
    rejected = rows_with_fate(run, "rejected")
    report_rejections(rejected, journal)
    excluded, readings = rows_with_fate(run, "excluded"), file_readings(run)
    own = {
        "row_counts": counts,
        "rejected_rows": rejected,
        "excluded_rows": excluded,
        "notices": all_notices(run),
        "file_readings": readings,
    }
    report_upgrade(run, own, graph(), journal)
    totals = total_amounts(run, delivery_changes)
    return counts, rejected, excluded, all_notices(run), readings, totals
