"""The ids of releases: a number that is never used twice, and the as-of month."""

from warehouse.workspace import Workspace


def next_release_id(workspace: Workspace, as_of: str | None) -> str:
    """`as_of` is a month as YYYY-MM. A pruned release leaves a marker, which keeps its number."""
    numbers = [path.name.split("_")[0].split(".")[0] for path in workspace.releases.glob("[0-9]*")]
    number = f"{max((int(n) for n in numbers if n.isdecimal()), default=0) + 1:04}"
    return f"{number}_{as_of}" if as_of else number
