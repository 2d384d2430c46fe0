"""`retex init`, `refresh` and `demo`."""

import gc
import re
from pathlib import Path
from typing import Annotated

import typer

from pipelines.cli.arguments import Directory
from pipelines.cli.output import Format, print_rows, showing_progress, tell
from retex.errors import InputError


def init(directory: Directory) -> None:
    """Write an empty workspace: inbox folders, templates, settings."""
    from warehouse.templates import write_workspace

    write_workspace(directory)
    print(f"Put each table's files in its folder under {directory / 'inbox'}.")
    print(f"{directory / 'templates'} shows their columns. Then run: retex refresh {directory}")


def refresh(
    directory: Directory,
    as_of: Annotated[
        str | None,
        typer.Option(metavar="YYYY-MM", help="Hide all that was not known by this month."),
    ] = None,
) -> None:
    """Read the inbox and publish a release."""
    from warehouse.query import query_release
    from warehouse.webhook import notifying_failure
    from warehouse.workspace import Workspace, read_manifest

    workspace = Workspace.open(directory)
    if as_of is not None and not re.fullmatch(r"\d{4}-(0[1-9]|1[0-2])", as_of):
        raise InputError(f"--as-of is {as_of!r}", "Write a month as YYYY-MM, such as 2025-12.")
    with notifying_failure(workspace, tell), showing_progress():
        # Imports make millions of objects that never die, and collecting them wastes seconds.
        gc.set_threshold(200_000, 50, 100)
        from pipelines.refresh import refresh as run

        release = run(workspace, as_of)
    for severity, message in query_release(release, "select severity, message from notices")[1]:
        tell(f"{'Warning' if severity == 'warning' else 'Note'}: {message}")
    manifest = read_manifest(release)
    print_rows(*query_release(release, "from row_counts"), Format.table)
    if manifest["as_of"]:
        print(f"\nAs of {manifest['as_of']}. {manifest['as_of_reason']}")
    print(f"Published release {manifest['id']}.\nReport: {workspace.published / 'report.html'}")


def demo(
    directory: Annotated[
        Path, typer.Argument(metavar="DIR", help="A new or empty folder, or an earlier demo's.")
    ] = Path("retex-demo"),
) -> None:
    """Write a simulated workspace, refresh it and print the main results."""
    from warehouse.demo import DEMO_RESULTS, write_demo
    from warehouse.query import query_release
    from warehouse.workspace import Workspace

    tell("Simulating the data...")
    write_demo(directory)
    refresh(directory)
    workspace = Workspace.open(directory)
    for title, sql in DEMO_RESULTS.items():
        print(f"\n{title} (simulated data)")
        print_rows(*query_release(workspace.release(), sql), Format.table)
    print(f"\nOpen the report: {workspace.published / 'report.html'}")
