"""Arguments that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

Directory = Annotated[Path, typer.Argument(metavar="DIR", help="The workspace.")]
ReleaseOption = Annotated[
    str | None, typer.Option("--release", metavar="ID", help="A release other than the current.")
]
