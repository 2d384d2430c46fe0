"""Tries a workspace's files as a refresh would, and leaves no trace in it."""

import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import polars as pl

from assets._catalogue import graph
from pipelines.tables import materialize
from retex.errors import InputError
from warehouse.audit import row_counts
from warehouse.core.journal import all_notices
from warehouse.core.receipts import Ledger
from warehouse.core.run import Run
from warehouse.core.settings import load_settings
from warehouse.core.steps import STAGING_COUNTS
from warehouse.core.workspace import Workspace
from warehouse.ingest.raw import read_once


@dataclass
class Trial:
    accounts: dict[str, dict[str, Any]] = field(default_factory=dict)  # by file read
    unreadable: dict[str, str] = field(default_factory=dict)  # by file, why
    rejected: pl.DataFrame = field(default_factory=pl.DataFrame)
    warnings: list[str] = field(default_factory=list)
    refusal: str | None = None  # what else would stop a refresh


def try_workspace(workspace: Workspace) -> Trial:
    """Runs the steps that may reject rows. Unlike a refresh, it goes on past an unreadable file."""
    trial = Trial()
    limit = load_settings(workspace.settings_file).max_rejected_share
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as store:
        run = Run.start(replace(workspace, store=Path(store)), max_rejected_share=1)
        ledger = Ledger(run, graph())
        ledger.fulfil(graph().writer("deliveries"))
        deliveries = run.read("deliveries")
        for table, file, sha256 in deliveries.select("table_name", "file", "sha256").iter_rows():
            try:
                trial.accounts[file] = read_once(run, table, file, sha256)[1]
            except InputError as error:
                trial.unreadable[file] = str(error)
        readable = deliveries.filter(~pl.col("file").is_in(list(trial.unreadable)))
        ledger.supply("deliveries", readable)
        rejecting = [step.tables[0] for step in graph() if step.rejects_rows]
        try:
            # With a file missing, what follows staging would only report the gap.
            wanted = [STAGING_COUNTS] if trial.unreadable else rejecting
            materialize(run, *wanted, given=["deliveries"])
            counts = row_counts.count_rows(run, run.read(STAGING_COUNTS))
            row_counts.refuse_too_many_rejections(run, counts, limit)
        except InputError as error:
            trial.refusal = str(error)
        trial.rejected = row_counts.rows_with_fate(run, "rejected").drop("fate", "row_id")
        warnings = all_notices(run).filter(pl.col("code") != "rows_rejected", severity="warning")
        trial.warnings = warnings["message"].to_list()
    return trial
