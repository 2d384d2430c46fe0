"""What `retex explain` needs: lineage, and the lines behind each block."""

from collections import defaultdict

import dagster as dg
import polars as pl

import assets
from assets.base import STEPS, table
from assets.subjects import AUDIT, WARRANTY
from schemas.published.lineage import ColumnLineage, TableLineage
from warehouse import database
from warehouse.lineage import column_lineage, direct_inputs, table_lineage
from warehouse.run import Run

_EVIDENCE = ("failure_rows", "block_projects", "exposure_sources")
_READ = sorted({name for each in _EVIDENCE for name in database.sql_inputs(each)})


@table(AUDIT, TableLineage, ColumnLineage, *_EVIDENCE, after=_READ)
def lineage(run: Run) -> tuple[pl.DataFrame | None, ...]:
    inputs = direct_inputs({name: step.inputs for name, step in STEPS.items()})
    present = WARRANTY.is_present(run)
    return (
        table_lineage(inputs, _subjects()),
        column_lineage(inputs, run.workspace.scratch / "lineage.json"),
        *(database.select(run, name) if present else None for name in _EVIDENCE),
    )


def _subjects() -> dict[str, str]:
    """By table. The audit's own are defined last, outside any module."""
    subjects: dict[str, str] = defaultdict(lambda: AUDIT.name)
    for asset in dg.load_assets_from_package_module(assets):
        if isinstance(asset, dg.AssetsDefinition):
            for key, group in asset.group_names_by_key.items():
                subjects[key.to_user_string()] = "inbox" if group in ("raw", "staging") else group
    return subjects
