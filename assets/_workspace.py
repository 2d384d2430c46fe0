"""The workspace as a Dagster resource, and users' mistakes as Dagster failures."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import dagster as dg

from retex.errors import InputError
from warehouse.core.locks import alone, joining
from warehouse.core.run import Run
from warehouse.core.workspace import Workspace

# Marks a failure that is the user's to mend, so that the command line prints no traceback.
USER_ERROR = "user_error"


class WorkspaceResource(dg.ConfigurableResource):
    """The workspace that a run refreshes."""

    directory: str
    as_of: str | None = None
    # Set when another process holds the workspace for this run, whose steps then share it.
    ticket: str | None = None

    @contextlib.contextmanager
    def yield_for_execution(self, context: dg.InitResourceContext) -> Iterator["WorkspaceResource"]:
        with explained():
            workspace = self.open()
            with joining(workspace, self.ticket) if self.ticket else alone(workspace):
                yield self

    def open(self) -> Workspace:
        return Workspace.open(Path(self.directory))

    def resume(self) -> Run:
        run = Run.resume(self.open())
        if not run.has("deliveries"):
            raise InputError("no refresh has started", "Materialize all assets.")
        return run


@contextlib.contextmanager
def explained() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise dg.Failure(str(error), {USER_ERROR: True}, allow_retries=False) from None
