"""Steps of one refresh share the workspace, and nothing else does."""

import contextlib
import subprocess
import sys

import pytest

from retex.errors import InputError
from warehouse.core.locks import alone, joining, leading, running_steps, sharing, steps_folder
from warehouse.core.workspace import Workspace

HOLD = """
import pathlib, sys
from warehouse.core.locks import *
workspace = Workspace(pathlib.Path(sys.argv[1]))
with joining(workspace, sys.argv[2]) if sys.argv[2] else leading(workspace) as ticket:
    print(ticket, flush=True)
    input()
"""


@contextlib.contextmanager
def killed_afterwards(workspace, ticket=""):
    """A leader in another process or, given a ticket, a step."""
    command = [sys.executable, "-c", HOLD, workspace.root, ticket]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **pipes) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.kill()


def refuses(manager, words):
    with pytest.raises(InputError, match=words), manager:
        pass


def test_steps_share_and_a_second_refresh_is_refused(tmp_path):
    workspace = Workspace(tmp_path)
    with killed_afterwards(workspace) as ticket:
        with joining(workspace, ticket), joining(workspace, ticket):
            assert running_steps(workspace) == 2
        assert running_steps(workspace) == 0
        refuses(alone(workspace), "another refresh is running")
        refuses(joining(workspace, "0.0.0 x"), "same version")
    refuses(joining(workspace, ticket), "has stopped")
    with leading(workspace):
        refuses(joining(workspace, ticket), "has stopped")


def test_a_step_that_outlives_its_leader_holds_the_workspace_until_it_ends(tmp_path):
    workspace = Workspace(tmp_path)
    with contextlib.ExitStack() as step:
        with killed_afterwards(workspace) as ticket:
            step.enter_context(killed_afterwards(workspace, ticket))
        refuses(alone(workspace), "still running a step")
    with alone(workspace):
        assert not list(steps_folder(workspace).iterdir())


def test_the_leader_learns_that_a_step_was_killed(tmp_path):
    workspace = Workspace(tmp_path)
    with leading(workspace) as ticket:
        with killed_afterwards(workspace, ticket):
            assert running_steps(workspace) == 1
        with pytest.raises(InputError, match="a worker died"):
            running_steps(workspace)


def test_steps_of_a_run_with_no_leader_share_and_exclude_all_others(tmp_path):
    workspace = Workspace(tmp_path)
    with sharing(workspace, "a"), sharing(workspace, "a"):
        refuses(sharing(workspace, "b"), "still running a step")
        refuses(alone(workspace), "still running a step")
    with sharing(workspace, "b"):
        pass
    with killed_afterwards(workspace):
        refuses(sharing(workspace, "b"), "another refresh is running")
