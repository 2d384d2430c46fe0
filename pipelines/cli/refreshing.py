"""What the commands that run the steps of a refresh share."""

import atexit
import gc
import re
from pathlib import Path
from typing import Annotated

import typer

from pipelines.cli.output import tell
from retex.errors import InputError

AsOfOption = Annotated[
    str | None, typer.Option(metavar="YYYY-MM", help="Hide all that was not known by this month.")
]


def check_as_of(as_of: str | None) -> None:
    if as_of is not None and not re.fullmatch(r"\d{4}-(0[1-9]|1[0-2])", as_of):
        raise InputError(f"--as-of is {as_of!r}", "Write a month as YYYY-MM, such as 2025-12.")


def tell_notices(release: Path) -> None:
    """Most workspaces serve one or two subjects: a line for each other would bury the warnings."""
    from warehouse.core.journal import counted
    from warehouse.core.query import query_release

    _, notices = query_release(release, "select severity, code, message from notices")
    unused = 0
    for severity, code, message in notices:
        if severity == "warning":
            tell(f"Warning: {message}")
        elif code == "subject_skipped":
            unused += 1
        else:
            tell(f"Note: {message}")
    if unused:
        tell(f"Note: Skipped {counted(unused, 'subject')} with no files. The report says which.")


def collect_garbage_rarely() -> None:
    """Imports make millions of objects that never die. Going through them wastes seconds."""
    gc.set_threshold(200_000, 50, 100)
    atexit.register(gc.freeze)
