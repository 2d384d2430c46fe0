"""`retex serve`."""

import signal
from typing import Annotated

import typer

from pipelines.cli.arguments import Directory
from pipelines.cli.output import tell


def serve(
    directory: Directory,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port of the UI.")] = 3000,
) -> None:
    """Run the monthly schedule and Dagster's UI, on this machine only."""
    from pipelines.serving import serve as run
    from warehouse.core.workspace import Workspace

    workspace = Workspace.open(directory)
    # A service manager stops a command with this signal.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    tell("Starting Dagster...")
    run(workspace, port, lambda address: print(f"Serving {address} (Ctrl+C stops)", flush=True))
