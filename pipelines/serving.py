"""Runs Dagster's UI and daemon for a workspace, and stops them when the command ends.

They run under a child, this module's `__main__`, whose input is a pipe from the command. The system
closes that pipe however the command ends, even killed, on Windows as elsewhere.
"""

import contextlib
import os
import runpy
import socket
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import filelock
import yaml

from pipelines.cli.output import tell
from retex.errors import InputError
from warehouse.core.settings.schedule import WEBHOOK_VARIABLE, check_webhook
from warehouse.core.workspace import Workspace
from warehouse.release.report_server import report_port, serving_reports

HOST = "127.0.0.1"


def serve(workspace: Workspace, port: int, ready: Callable[[str], None]) -> None:
    """Returns when interrupted. `ready` gets the address of the UI once it answers."""
    _check_port(port)
    if url := os.environ.get(WEBHOOK_VARIABLE):
        try:
            check_webhook(url)
        except ValueError as error:
            raise InputError(f"{WEBHOOK_VARIABLE}: {error}", "Change or unset it.") from None
    workspace.scratch.mkdir(exist_ok=True)
    try:
        lock = filelock.FileLock(workspace.scratch / "serve.lock").acquire(blocking=False)
    except filelock.Timeout:
        raise InputError("this workspace is already served", "Use that server.") from None
    with (
        lock,
        contextlib.suppress(KeyboardInterrupt),
        _reports(workspace),
        _start(workspace, port) as child,
    ):
        try:
            while child.poll() is None and not _answers(port):
                time.sleep(0.2)
            if child.poll() is None:
                ready(f"http://{HOST}:{port}")
            # On Windows, Ctrl+C does not interrupt a wait.
            while child.poll() is None:
                time.sleep(0.5)
        finally:
            child.communicate()
        raise InputError("Dagster stopped by itself", "Its last messages are above.")


@contextlib.contextmanager
def _reports(workspace: Workspace) -> Iterator[None]:
    """The schedule matters more than the UI's links, so a port that is taken stops nothing."""
    with contextlib.ExitStack() as stack:
        try:
            stack.enter_context(serving_reports(workspace))
        except OSError:
            port = report_port(workspace)
            tell(f"Warning: Port {port} is taken, so the UI's links to reports will not open.")
        yield


def _check_port(port: int) -> None:
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        raise InputError(
            f"port {port} is taken or reserved ({os.strerror(error.errno or 0)})",
            "Stop the program that uses it, or choose another with --port.",
        ) from None


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


def _start(workspace: Workspace, port: int) -> "subprocess.Popen[bytes]":
    from pipelines.automation import automation
    from pipelines.refresh import dagster_home, open_instance

    # A mistake in the settings is told here, and not in Dagster's traceback.
    automation(workspace)
    # Processes that create the storage at the same time collide.
    open_instance(workspace).dispose()
    return subprocess.Popen(
        [sys.executable, "-m", __name__, str(dagster_home(workspace)), str(port)],
        stdin=subprocess.PIPE,
        stdout=sys.stderr,
        cwd=workspace.scratch,
        env=os.environ | {"RETEX_WORKSPACE": str(workspace.root), "DAGSTER_DISABLE_TELEMETRY": "1"},
        # Ctrl+C goes to the command alone, so that Dagster is interrupted once.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _instance_settings(home: Path) -> dict[str, object]:
    """Those of the home's dagster.yaml, with the home's storage spelled out."""

    def stored(module: str, name: str, folder: Path) -> dict[str, object]:
        module = f"dagster._core.storage.{module}"
        return {"module": module, "class": name, "config": {"base_dir": str(folder)}}

    return {
        "storage": {"sqlite": {"base_dir": str(home)}},
        "local_artifact_storage": stored("root", "LocalArtifactStorage", home),
        "compute_logs": stored(
            "local_compute_log_manager", "LocalComputeLogManager", home / "storage"
        ),
        **(yaml.safe_load((home / "dagster.yaml").read_text(encoding="utf-8")) or {}),
        "telemetry": {"enabled": False},
    }


def _run_dagster(home: Path, port: str) -> None:
    from dagster_shared.ipc import send_interrupt

    def stop_with_the_command(pipe: int) -> None:
        os.read(pipe, 1)
        send_interrupt()

    # On Windows, a pending read of the standard input would block the start of other processes.
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=stop_with_the_command, args=[pipe], daemon=True).start()
    # Dagster takes its home's path for a pattern, so it would miss a dagster.yaml under brackets.
    with tempfile.TemporaryDirectory(prefix="retex-", ignore_cleanup_errors=True) as plain:
        settings = yaml.safe_dump(_instance_settings(home))
        (Path(plain) / "dagster.yaml").write_text(settings, encoding="utf-8")
        os.environ["DAGSTER_HOME"] = plain
        sys.argv = ["dagster", "dev", "--host", HOST, "--port", port, "-m", "pipelines.served"]
        sys.argv += ["--log-level", "warning"]
        # Its successor, `dg dev`, needs another package and a project folder.
        warnings.filterwarnings("ignore", "Function `dev_command` is superseded")
        runpy.run_module("dagster", run_name="__main__")


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt):
        _run_dagster(Path(sys.argv[1]), sys.argv[2])
