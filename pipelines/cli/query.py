"""`retex query`."""

from typing import Annotated

import typer

from pipelines.cli.arguments import Directory, ReleaseOption
from pipelines.cli.output import Format, FormatOption, print_rows


def query(
    directory: Directory,
    sql: Annotated[
        str, typer.Argument(metavar="SQL", help='One SELECT. "show tables" lists the tables.')
    ],
    release: ReleaseOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Run read-only SQL on the current release."""
    from warehouse.core.query import query_release
    from warehouse.core.workspace import Workspace

    print_rows(*query_release(Workspace.open(directory).release(release), sql), form)
