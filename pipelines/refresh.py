"""Runs the refresh job in this process, and records it in the workspace's Dagster home."""

import importlib
import shutil
from pathlib import Path

import dagster as dg
import yaml

from assets._steps import STEPS
from assets._workspace import USER_ERROR
from assets.ahead import Crew, working_ahead
from retex.errors import InputError
from warehouse.audit.checks import load_checker
from warehouse.core.files import discarding
from warehouse.core.locks import alone
from warehouse.core.run import Run
from warehouse.core.workspace import Workspace

# DuckDB and Polars use every core already. These threads fill the time that Python takes.
_THREADS = 3
NOT_PUBLISHED = "Nothing was published, and earlier releases are unchanged."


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
    if not {"storage", "event_log_storage"} & settings.keys():
        settings["event_log_storage"] = {
            "module": "pipelines.event_log",
            "class": "OpenEventLog",
            "config": {"base_dir": str(home / "history" / "runs")},
        }
    return dg.DagsterInstance.local_temp(str(home), overrides=settings)


def refresh(workspace: Workspace, as_of: str | None = None) -> Path:
    """Returns the folder of the new release."""
    config = {
        "resources": {"workspace": {"config": {"directory": str(workspace.root), "as_of": as_of}}},
        "loggers": {"console": {"config": {"log_level": "CRITICAL"}}},
    }
    with alone(workspace), discarding(Run.resume(workspace).folder):
        run = Run.start(workspace, as_of)
        # Steps that run together hold their tables in memory together.
        threads = 1 if run.settings.memory_limit_gib else _THREADS
        with working_ahead(run, threads) as crew:
            job = _load_job(crew)
            with open_instance(workspace) as instance:
                result = job.execute_in_process(config, instance=instance, raise_on_error=False)
    if not result.success:
        raise KeyboardInterrupt if _was_interrupted(result) else run_failure(result)
    return workspace.release()


def _load_job(crew: Crew) -> dg.JobDefinition:
    """Reading and cleaning go on while the other subjects' libraries load. Their own steps wait
    for that, since two threads that import one library can leave it half loaded."""
    for subject in ("ingest", "warranty"):
        importlib.import_module(f"assets.{subject}")
    crew.take(STEPS)
    defs = importlib.import_module("pipelines.definitions").defs
    load_checker()
    crew.take(STEPS)
    return defs.resolve_job_def("refresh")


def _was_interrupted(result: dg.ExecuteInProcessResult) -> bool:
    """Dagster records Ctrl+C as an error, which a library may have wrapped in one of its own."""
    for event in result.all_events:
        error = getattr(event.event_specific_data, "error", None)
        while error:
            if error.cls_name in ("DagsterExecutionInterruptedError", "KeyboardInterrupt"):
                return True
            error = error.cause or error.context
    return False


def run_failure(result: dg.ExecuteInProcessResult) -> Exception:
    for check in result.get_asset_check_evaluations():
        if not check.passed:
            return InputError(str(check.description), NOT_PUBLISHED)
    for event in result.get_step_failure_events():
        failure = event.step_failure_data
        if failure.user_failure_data and USER_ERROR in failure.user_failure_data.metadata:
            return InputError(str(failure.user_failure_data.description), NOT_PUBLISHED)
        cause = failure.error.cause if failure.error else None
        if cause and cause.cls_name in ("OSError", "PermissionError", "IOException"):
            remedy = f"Check the disk's free space and the folder's permissions. {NOT_PUBLISHED}"
            return InputError(cause.message.strip(), remedy)
        return RuntimeError(f"the step {event.step_key} failed. {NOT_PUBLISHED}\n{failure.error}")
    return RuntimeError(f"the run failed. {NOT_PUBLISHED}\n{result.all_events[-1].message}")
