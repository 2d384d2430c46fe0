"""`retex check`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pipelines.cli.arguments import Directory
from pipelines.cli.output import (
    Format,
    FormatOption,
    print_frame,
    print_rows,
    showing_progress,
    tell,
)
from pipelines.cli.refreshing import collect_garbage_rarely

if TYPE_CHECKING:
    from pipelines.trial import Trial

_REJECTIONS_SHOWN = 10


def check(
    directory: Directory,
    rejected: Annotated[
        bool, typer.Option("--rejected", help="Print the rejected rows, not the files.")
    ] = False,
    form: FormatOption = Format.table,
) -> None:
    """Say how each file is understood and what would be rejected."""
    from warehouse.core.workspace import Workspace

    workspace = Workspace.open(directory)
    with showing_progress():
        collect_garbage_rarely()
        from pipelines.trial import try_workspace

        trial = try_workspace(workspace)
    if rejected:
        print_frame(trial.rejected, form)
    elif form is Format.table:
        print("\n".join(_narrative(trial)))
    else:
        print_rows(["file", "rows", "rejected", "understood", "error"], _file_rows(trial), form)
    for warning in trial.warnings:
        tell(f"Warning: {warning}")
    errors = list(trial.unreadable.values()) or list(filter(None, [trial.refusal]))
    for error in errors:
        tell(f"Error: {error}")
    tell("A refresh would stop." if errors else "The files are ready for a refresh.")
    raise typer.Exit(bool(errors))


def _file_rows(trial: "Trial") -> list[tuple[Any, ...]]:
    read = [
        (
            file,
            account["rows"],
            trial.rejected.filter(file=file).height,
            "; ".join(_facts(account["understood"])),
            None,
        )
        for file, account in trial.accounts.items()
    ]
    return sorted([*read, *((f, None, None, None, why) for f, why in trial.unreadable.items())])


def _narrative(trial: "Trial") -> Iterator[str]:
    for file, account in trial.accounts.items():
        rejected = trial.rejected.filter(file=file).select("line", "reason", "value")
        yield f"{file}: rows {account['rows']:,}, rejected {rejected.height:,}"
        yield from (f"  {fact}" for fact in _facts(account["understood"]))
        for line, reason, value in rejected.head(_REJECTIONS_SHOWN).iter_rows():
            yield f"  line {line} is rejected: {reason}" + (f" ({value!r})" if value else "")
        if rejected.height > _REJECTIONS_SHOWN:
            yield f"  and {rejected.height - _REJECTIONS_SHOWN:,} more; --rejected prints them all"
    yield from (f"{file}: cannot be read" for file in trial.unreadable)


def _facts(understood: dict[str, Any]) -> Iterator[str]:
    facts = {name: value for name, value in understood.items() if value and name != "rows"}
    columns, skipped = facts.pop("columns", {}), facts.pop("skipped", {})
    ignored = facts.pop("ignored", [])
    yield ", ".join(f"{name.replace('_', ' ')} {value!r}" for name, value in facts.items())
    yield "columns: " + ", ".join(
        column if heading == column else f"{column} from {heading!r}"
        for heading, column in columns.items()
    )
    if ignored:
        yield f"ignored: {', '.join(map(repr, ignored))}"
    for reason, found in skipped.items():
        lines = ", ".join(map(str, found["lines"][:5])) + (", ..." if found["count"] > 5 else "")
        yield f"not data ({reason}): {found['count']:,}, at line {lines}"
