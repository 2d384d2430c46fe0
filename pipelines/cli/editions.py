"""`retex edition`."""

from typing import Annotated

import typer

from pipelines.cli.arguments import Directory, ReleaseOption
from pipelines.cli.output import Format, FormatOption, print_rows, tell
from retex.errors import InputError


def edition(
    directory: Directory,
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help="Left out: list the editions.")
    ] = None,
    release: ReleaseOption = None,
    move: Annotated[
        bool, typer.Option("--move", help="Take NAME from the release that has it.")
    ] = False,
    remove: Annotated[
        bool, typer.Option("--remove", help="Remove NAME. Its release stays.")
    ] = False,
    form: FormatOption = Format.table,
) -> None:
    """Name a release, for project teams to quote; or list the names."""
    from warehouse.core.workspace import Workspace
    from warehouse.release.editions import list_editions, name_release, remove_edition

    workspace = Workspace.open(directory)
    if name is None:
        if release or move or remove:
            raise InputError("no edition is named", "Write: retex edition DIR NAME")
        print_rows(("edition", "release", "as_of", "note"), list_editions(workspace), form)
    elif remove:
        if release or move:
            raise InputError("--remove takes only a name", "Leave out --release and --move.")
        removed = remove_edition(workspace, name)
        tell(f"The edition {removed.name} is removed. The release {removed.release} stays.")
    else:
        named = name_release(workspace, name, release, move=move)
        tell(f"The edition {named.name} is the release {named.release}.")
