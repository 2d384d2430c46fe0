"""The Dagster definitions. Dagster's own tools find the workspace in RETEX_WORKSPACE."""

import importlib
import os
import pkgutil

import dagster as dg

import assets
from assets._workspace import WorkspaceResource
from assets.release import audit_asset, blocking_check, database_draft, release
from schemas.suites import SUITES

_modules = [
    importlib.import_module(module.name)
    for module in pkgutil.iter_modules(assets.__path__, "assets.")
    if module.name != "assets.release"
]
_tables = [
    asset
    for asset in dg.load_assets_from_modules(_modules)
    if isinstance(asset, dg.AssetsDefinition)
]
_names = sorted(key.to_user_string() for asset in _tables for key in asset.keys)

defs = dg.Definitions(
    assets=[*_tables, audit_asset(_names), database_draft, release],
    asset_checks=[blocking_check(suite) for suite in SUITES.values()],
    jobs=[dg.define_asset_job("refresh", description="Reads the inbox and publishes a release.")],
    resources={"workspace": WorkspaceResource(directory=os.environ.get("RETEX_WORKSPACE", "."))},
    executor=dg.in_process_executor,
)
