"""`retex explain`."""

import contextlib
import io
import json
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pipelines.cli.arguments import Directory, ReleaseOption
from pipelines.cli.output import Format, FormatOption, print_frame, print_rows, shown, tell
from retex.errors import InputError

if TYPE_CHECKING:
    from warehouse.audit.explain import Section


def explain(
    directory: Directory,
    name: Annotated[
        str,
        typer.Argument(
            metavar="NAME", help="A component of the library, a table, or TABLE.COLUMN."
        ),
    ],
    technology: Annotated[str | None, typer.Option(help="The component's technology.")] = None,
    product: Annotated[str | None, typer.Option(help="The component's product.")] = None,
    release: ReleaseOption = None,
    rows: Annotated[
        bool, typer.Option("--rows", help="List each failure of the block, with file and line.")
    ] = False,
    section: Annotated[
        str | None, typer.Option(help="Print one section alone, such as life_table.")
    ] = None,
    form: FormatOption = Format.table,
) -> None:
    """Trace a figure to its assumptions, and to the files and lines behind it."""
    from warehouse.audit import explain as tracing
    from warehouse.core.workspace import Workspace

    record = tracing.Record(Workspace.open(directory), release)
    found = tracing.explain(record, name, technology, product, rows or section == "failures")
    sections = {each.name: each for each in found}
    if section is not None:
        if section not in sections:
            raise InputError(
                f'there is no section "{section}"', f"The sections are: {', '.join(sections)}."
            )
        print_frame(sections[section].rows, form)
    elif form is Format.json:
        document = {key: _records(each) for key, each in sections.items()}
        print(json.dumps(document, indent=1, ensure_ascii=False))
    else:
        for each in found:
            _print_section(each, form)
    if rows and "failures" not in sections:
        tell("--rows lists the failures of a component. It has no effect on a table.")
    for file in sections["files"].rows.filter(in_archive=False)["file"]:
        tell(f"Warning: {file} is missing from the archive. Restore it from a backup.")


def _records(section: "Section") -> Any:
    with contextlib.redirect_stdout(io.StringIO()) as text:
        print_frame(section.rows, Format.json)
    records = json.loads(text.getvalue())
    return records[0] if section.single else records


def _print_section(section: "Section", form: Format) -> None:
    if form is Format.csv:
        print(f"[{section.name}]")
        print_frame(section.rows, form)
    elif section.rows.is_empty():
        print(f"{section.title} [{section.name}]: none")
    else:
        print(f"{section.title} [{section.name}]")
        if section.single:
            cells = section.rows.row(0, named=True).items()
            print_rows(("item", "value"), [(k, shown(v)) for k, v in cells if v is not None], form)
        else:
            print_frame(section.rows, form)
    print()
