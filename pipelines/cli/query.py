"""`retex query`."""

from itertools import chain
from typing import Annotated

import typer

from pipelines.cli.arguments import Directory, ReleaseOption
from pipelines.cli.output import Format, FormatOption, print_rows, write_csv


def query(
    directory: Directory,
    sql: Annotated[
        str, typer.Argument(metavar="SQL", help='One SELECT. "show tables" lists the tables.')
    ],
    release: ReleaseOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Run read-only SQL on the current release."""
    from warehouse.core.query import open_query
    from warehouse.core.workspace import Workspace

    with open_query(Workspace.open(directory).release(release), sql) as (columns, rows):
        if form is Format.csv:
            write_csv(chain([columns], rows))
        else:
            print_rows(columns, list(rows), form)
