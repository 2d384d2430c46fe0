"""The refresh job on Dagster's Celery executor: the process that leads it, and the workers."""

import functools
import os
import socket
import threading
import time
import uuid
from concurrent.futures import Future, wait
from pathlib import Path
from typing import Any

import dagster as dg
import yaml
from dagster_celery import celery_executor, core_execution_loop
from dagster_celery.executor import CeleryExecutor
from dagster_celery.make_app import make_app
from dagster_celery.tasks import create_task

from pipelines.cluster_servers import BROKER, STORAGE, reach_servers
from pipelines.definitions import defs
from pipelines.outcome import NOT_PUBLISHED, QUIET, run_failure
from pipelines.refresh import dagster_home
from retex.errors import InputError
from warehouse.core.locks import leading, running_steps, steps_folder
from warehouse.core.receipts import progress
from warehouse.core.settings import load_settings
from warehouse.core.workspace import Workspace

_INSTANCE = {
    "storage": {"postgres": {"postgres_url": {"env": STORAGE}}},
    # Capturing a step's output starts two processes, and steps print nothing.
    "compute_logs": {
        "module": "dagster._core.storage.noop_compute_log_manager",
        "class": "NoOpComputeLogManager",
    },
}
_QUIET_SECONDS = 20


@functools.cache
def cluster_job() -> dg.JobDefinition:
    return defs.resolve_job_def("refresh").with_executor_def(celery_executor)


def work(name: str | None = None) -> None:
    """Runs steps until it is stopped, one at a time and all in this process.

    So imports are paid once. Celery's usual pool forks, which Polars' threads do not survive and
    Windows cannot do.
    """
    reach_servers()
    cluster_job()
    url = os.environ[BROKER]
    app = make_app(CeleryExecutor.for_cli(broker=url, backend=url).app_args())
    app.conf.worker_prefetch_multiplier = 1
    create_task(app)
    name = name or f"retex-{os.getpid()}@{socket.gethostname()}"
    options = ["--pool=solo", "--concurrency=1", "--without-mingle", "--without-gossip"]
    app.worker_main(["--quiet", "worker", f"--hostname={name}", "--loglevel=WARNING", *options])


def refresh_on_workers(
    workspace: Workspace, as_of: str | None = None, wait_seconds: float = 600
) -> Path:
    """Returns the folder of the new release. After an error, the process must end."""
    load_settings(workspace.settings_file, as_of=as_of)
    reach_servers()
    # The executor looks for finished steps once a second, which is longer than most steps take.
    core_execution_loop.TICK_SECONDS = 0.1  # type: ignore[assignment]
    with leading(workspace) as ticket:
        instance = _open_instance(workspace)
        resource = {"directory": str(workspace.root), "as_of": as_of, "ticket": ticket}
        config = {
            "resources": {"workspace": {"config": resource}},
            "execution": {"config": {"broker": {"env": BROKER}, "backend": {"env": BROKER}}},
            **QUIET,
        }
        tags = {"retex/attempt": uuid.uuid4().hex}
        outcome = _start(instance=instance, run_config=config, tags=tags)
        try:
            _watch(workspace, outcome, wait_seconds)
        except (InputError, KeyboardInterrupt) as error:
            reach_servers()
            for run in instance.get_runs(dg.RunsFilter(tags=tags)):
                instance.report_run_failed(run, str(error) or "It was interrupted.")
            raise
        if outcome.exception() or not outcome.result().success:
            # A server that went down is the clearer cause.
            reach_servers()
            raise _cause(instance, outcome.result())
        return workspace.release()


def _open_instance(workspace: Workspace) -> dg.DagsterInstance:
    home = dagster_home(workspace)
    settings = yaml.safe_load((home / "dagster.yaml").read_text(encoding="utf-8"))
    return dg.DagsterInstance.local_temp(str(home), overrides=settings | _INSTANCE)


def _start(**arguments: Any) -> Future[dg.JobExecutionResult]:
    """In a thread that can be abandoned: the executor waits for ever on a worker that died."""
    outcome: Future[dg.JobExecutionResult] = Future()

    def execute() -> None:
        try:
            job = dg.build_reconstructable_job(__name__, cluster_job.__name__)
            outcome.set_result(dg.execute_job(job, **arguments))
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=execute, daemon=True).start()
    return outcome


def _watch(workspace: Workspace, outcome: Future[Any], wait_seconds: float) -> None:
    seen, active_at = 0, time.monotonic()
    while not wait([outcome], timeout=1).done:
        # Each step that starts or ends touches the folder.
        touched = steps_folder(workspace).stat().st_mtime_ns
        if running_steps(workspace) or touched != seen:
            seen, active_at = touched, time.monotonic()
        idle_seconds = time.monotonic() - active_at
        if idle_seconds > wait_seconds:
            raise InputError(
                f"no worker took a step in {wait_seconds:g} s",
                f"Start one with the same {BROKER}: retex worker",
            )
        waiting = idle_seconds > _QUIET_SECONDS
        progress.info("Waiting for a worker" if waiting else "Refreshing on the workers")


def _cause(instance: dg.DagsterInstance, result: Any) -> Exception:
    """A worker that cannot use the workspace fails before its step, and tells only the log."""
    refusals = instance.all_logs(result.run_id, dg.DagsterEventType.RESOURCE_INIT_FAILURE)
    for entry in refusals:
        error = entry.get_dagster_event().engine_event_data.error
        while error and error.cause and error.cls_name != "Failure":
            error = error.cause
        if error:
            cause = error.message.split(": ", 1)[-1].strip()
            return InputError(f"a worker cannot use the workspace: {cause}", NOT_PUBLISHED)
    return run_failure(result)
