"""The Dagster definitions. Dagster's own tools find the workspace in RETEX_WORKSPACE."""

import os
from typing import Any

import dagster as dg

from assets._dagster import asset_checks, table_assets
from assets._release import release
from assets._sources import inbox, settings
from assets._workspace import WorkspaceResource


@dg.configured(
    dg.multi_or_in_process_executor,
    dg.Field(
        dg.Selector({"in_process": dg.Permissive(), "multiprocess": dg.Permissive()}),
        default_value={"in_process": {}},
    ),
)
def in_process_by_default(chosen: dict[str, Any]) -> dict[str, Any]:
    """A new process spends longer on its imports than most steps do on their work."""
    return chosen


defs = dg.Definitions(
    assets=[inbox, settings, *table_assets(), release],
    asset_checks=asset_checks(),
    jobs=[
        dg.define_asset_job(
            "refresh",
            selection=dg.AssetSelection.all() | dg.AssetSelection.assets(inbox.key, settings.key),
            description="Reads the inbox and publishes a release.",
        )
    ],
    resources={"workspace": WorkspaceResource(directory=os.environ.get("RETEX_WORKSPACE", "."))},
    executor=in_process_by_default,
)
