"""`retex sheet`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from pipelines.cli.arguments import Directory, ReleaseOption
from pipelines.cli.output import Format, FormatOption, print_frame, tell
from retex.errors import InputError


class Layout(StrEnum):
    weibull = "weibull++"
    minitab = "minitab"


def sheet(
    directory: Directory,
    component: Annotated[
        str | None,
        typer.Argument(metavar="[COMPONENT]", help="A component of the library. Default: all."),
    ] = None,
    technology: Annotated[str | None, typer.Option(help="The component's technology.")] = None,
    product: Annotated[str | None, typer.Option(help="The component's product.")] = None,
    layout: Annotated[Layout, typer.Option(help="The tool that will read it.")] = Layout.weibull,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE.xlsx", help="Write a workbook, and print no rows.")
    ] = None,
    release: ReleaseOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Give a block's corrected life data as a sheet for Weibull++ or Minitab."""
    from warehouse.audit.explain.record import Record
    from warehouse.core.workspace import Workspace
    from warehouse.tools.life_sheet import laid_out, read_sheet, remarks, write_sheet

    if output and output.suffix.lower() != ".xlsx":
        raise InputError(
            "--output writes a workbook",
            "End its name with .xlsx, or use --format csv.",
            str(output),
        )
    workspace = Workspace.open(directory)
    found = read_sheet(Record(workspace, release), component, technology, product)
    if output:
        workspace.refuse_own_path(output)
        write_sheet(found, layout.value, output)
    else:
        print_frame(laid_out(found, layout.value), form)
    for remark in remarks(found):
        tell(remark)
    if output:
        tell(f"Wrote {output}")
