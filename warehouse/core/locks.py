"""Keeps a workspace for one writer at a time, whose steps may run in several processes.

- `alone` is for a command that writes, such as `restore`. It holds the workspace's lock.
- `leading` is for a command that runs a refresh. It is `alone`, and also writes a ticket.
- `joining` is for a step of that refresh. It locks a file of its own, then checks the ticket.
- `sharing` is for a step of a run that Dagster launched, which has no leader. It locks a file that
  is named after the run, and refuses to start beside a command or a step of another run.

A new writer removes the ticket, then looks for locked files. So a step that outlives its leader is
either refused or seen, and never writes into a later run.
"""

import contextlib
import uuid
from collections.abc import Iterator
from pathlib import Path

import filelock

from retex import __version__
from retex.errors import InputError
from warehouse.core.cache import code_version
from warehouse.core.workspace import Workspace


@contextlib.contextmanager
def alone(workspace: Workspace) -> Iterator[None]:
    """Holds the workspace, unless another command or a step of any run is using it."""
    with contextlib.ExitStack() as held:
        with _gate(workspace):
            held.enter_context(workspace.refreshing())
            _ticket(workspace).unlink(missing_ok=True)
            _refuse_other_steps(workspace)
            for leftover in steps_folder(workspace).glob("*"):
                with contextlib.suppress(OSError):
                    leftover.unlink()
        yield


@contextlib.contextmanager
def sharing(workspace: Workspace, run_id: str) -> Iterator[None]:
    """Holds the workspace together with the other steps of the same run."""
    path = steps_folder(workspace) / f"{run_id}.{uuid.uuid4().hex[:8]}.lock"
    own = filelock.FileLock(path)
    with _gate(workspace), workspace.refreshing():
        _refuse_other_steps(workspace, run_id)
        own.acquire()
    try:
        yield
    finally:
        with _gate(workspace):
            own.release()
            path.unlink(missing_ok=True)


def _gate(workspace: Workspace) -> filelock.BaseFileLock:
    """Trying a lock holds it for a moment, so two writers must not try at the same time."""
    steps_folder(workspace).mkdir(parents=True, exist_ok=True)
    return filelock.FileLock(workspace.scratch / "gate.lock")


def _refuse_other_steps(workspace: Workspace, run_id: str | None = None) -> None:
    for lock in steps_folder(workspace).glob("*.lock"):
        if lock.name.split(".")[0] == run_id:
            continue
        with _trying(lock) as free:
            if not free:
                raise InputError(
                    "another refresh is still running a step on this workspace",
                    "Wait until it ends.",
                )


@contextlib.contextmanager
def leading(workspace: Workspace) -> Iterator[str]:
    """Holds the workspace, and yields the ticket that lets steps in."""
    with alone(workspace):
        ticket = f"{_build()} {uuid.uuid4().hex}"
        _ticket(workspace).write_text(ticket, encoding="utf-8")
        try:
            yield ticket
        finally:
            _ticket(workspace).unlink(missing_ok=True)


@contextlib.contextmanager
def joining(workspace: Workspace, ticket: str) -> Iterator[None]:
    if (version := ticket.split()[0]) != _build():
        raise InputError(
            f"a worker has Retex {_build()}, and the refresh has {version}",
            "Install the same version, with the same libraries, on every machine.",
        )
    busy = steps_folder(workspace) / f"{uuid.uuid4().hex}.busy"
    with filelock.FileLock(busy.with_suffix(".lock")):
        if not _is_led(workspace, ticket):
            raise InputError(
                "the refresh that sent this step has stopped, or a worker cannot see its lock",
                "Check that the shared folder passes file locks between machines.",
            )
        busy.touch()
        try:
            yield
        finally:
            busy.unlink()


def steps_folder(workspace: Workspace) -> Path:
    return workspace.scratch / "steps"


def running_steps(workspace: Workspace) -> int:
    """Raises if a step's process died, since nothing else would tell the leader."""
    steps = list(steps_folder(workspace).glob("*.busy"))
    for busy in steps:
        with _trying(busy.with_suffix(".lock")) as free:
            if free and busy.exists():
                raise InputError("a worker died during a step", "Start it, and refresh again.")
    return len(steps)


def _build() -> str:
    """A table that other code made is stale, so every worker must have the leader's."""
    return f"{__version__}+{code_version()[:8]}"


def _ticket(workspace: Workspace) -> Path:
    return workspace.scratch / "ticket"


def _is_led(workspace: Workspace, ticket: str) -> bool:
    try:
        if _ticket(workspace).read_text(encoding="utf-8") != ticket:
            return False
    except FileNotFoundError:
        return False
    with _trying(workspace.scratch / "refresh.lock") as free:
        return not free


@contextlib.contextmanager
def _trying(path: Path) -> Iterator[bool]:
    lock = filelock.FileLock(path)
    with contextlib.suppress(filelock.Timeout):
        lock.acquire(blocking=False)
    try:
        yield lock.is_locked
    finally:
        lock.release()
