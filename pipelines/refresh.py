"""Runs the refresh job in this process, and records it in the workspace's Dagster home."""

import shutil
from pathlib import Path

import dagster as dg
import yaml

from assets._catalogue import graph
from assets._sources import INBOX, SETTINGS, settings_version
from assets.checks import CHECKS
from assets.ingest import INGEST
from pipelines.definitions import defs
from pipelines.outcome import QUIET, raise_unless_successful
from warehouse.core.cache import code_version
from warehouse.core.locks import leading
from warehouse.core.receipts import Ledger
from warehouse.core.run import Run
from warehouse.core.workspace import Workspace

# The tag of a run that publishes: the code and the settings with which it did.
_BASIS = "retex/basis"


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
    """Returns the folder of the new release.

    Dagster takes as long to record a table that is unchanged as a new one. So if only the inbox
    can have changed, one run reads it and a second materializes just the assets left stale.
    """
    with leading(workspace) as ticket:
        run = Run.start(workspace, as_of)
        resource = {"directory": str(workspace.root), "as_of": as_of, "ticket": ticket}
        config = {"resources": {"workspace": {"config": resource}}, **QUIET}
        basis = f"{code_version()[:12]}-{settings_version(run)}"
        with open_instance(workspace) as instance:

            def execute(assets: list[str] | None, tags: dict[str, str]) -> None:
                result = defs.resolve_job_def("refresh").execute_in_process(
                    config,
                    instance=instance,
                    raise_on_error=False,
                    asset_selection=[dg.AssetKey(name) for name in assets] if assets else None,
                    tags=tags,
                )
                raise_unless_successful(result)

            if _last_basis(instance) == basis:
                ingest = [table for step in graph() if step.op == INGEST for table in step.tables]
                execute([INBOX, SETTINGS, *ingest], {})
                execute([*_stale_assets(run), "release"], {_BASIS: basis})
            else:
                execute(None, {_BASIS: basis})
        return workspace.release()


def _last_basis(instance: dg.DagsterInstance) -> str | None:
    """None unless the latest run left every asset recorded and up to date."""
    runs = instance.get_runs(limit=1)
    return runs[0].tags.get(_BASIS) if runs and runs[0].is_success else None


def _stale_assets(run: Run) -> set[str]:
    """The tables of each stale step and of the steps after it. A check runs with its table."""
    ledger = Ledger(run, graph())
    stale = {
        step for step in graph() if step.op != INGEST and (step.always or ledger.why_stale(step))
    }
    steps = [step for step in graph() if step in stale or stale & graph().upstream(step)]
    checked = {step.inputs[0] for step in steps if step.subject is CHECKS}
    return checked.union(*(step.tables for step in steps if step.subject is not CHECKS))
