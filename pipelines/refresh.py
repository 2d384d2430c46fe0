"""Runs the refresh job in this process, and records it in the workspace's Dagster home."""

import shutil
from pathlib import Path

import dagster as dg
import yaml

from pipelines.definitions import defs
from pipelines.outcome import QUIET, raise_unless_successful
from warehouse.core.locks import leading
from warehouse.core.settings import load_settings
from warehouse.core.workspace import Workspace


def dagster_home(workspace: Workspace) -> Path:
    """A user's changes to its dagster.yaml are kept."""
    home = workspace.scratch / "dagster"
    if not (home / "dagster.yaml").exists():
        home.mkdir(parents=True, exist_ok=True)
        # The wheel has it in this package; a checkout has it at the top.
        here = Path(__file__).parent
        source = next(
            p / "dagster.yaml" for p in (here, here.parent) if (p / "dagster.yaml").exists()
        )
        shutil.copyfile(source, home / "dagster.yaml")
    return home


def open_instance(workspace: Workspace) -> dg.DagsterInstance:
    # Dagster takes the path of dagster.yaml for a pattern. With brackets in it, it would find
    # nothing and turn telemetry on.
    home = dagster_home(workspace)
    settings = yaml.safe_load((home / "dagster.yaml").read_text(encoding="utf-8"))
    return dg.DagsterInstance.local_temp(str(home), overrides=settings)


def refresh(workspace: Workspace, as_of: str | None = None) -> Path:
    """Returns the folder of the new release."""
    with leading(workspace) as ticket:
        load_settings(workspace.settings_file, as_of=as_of)
        resource = {"directory": str(workspace.root), "as_of": as_of, "ticket": ticket}
        config = {"resources": {"workspace": {"config": resource}}, **QUIET}
        job = defs.resolve_job_def("refresh")
        with open_instance(workspace) as instance:
            result = job.execute_in_process(config, instance=instance, raise_on_error=False)
        raise_unless_successful(result)
        return workspace.release()
