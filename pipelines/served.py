"""The definitions that `retex serve` loads: the refresh, with its schedule and sensors."""

import os
from pathlib import Path

import dagster as dg

from pipelines import definitions
from pipelines.automation import automation
from warehouse.core.workspace import Workspace

defs = dg.Definitions.merge(
    definitions.defs, automation(Workspace.open(Path(os.environ.get("RETEX_WORKSPACE", "."))))
)
