"""The ids of releases: a number that is never used twice, and the as-of month."""

from warehouse.core.workspace import Workspace

_USED = ".used"


def next_release_id(workspace: Workspace, as_of: str | None) -> str:
    """`as_of` is a month as YYYY-MM."""
    taken = [*workspace.releases.glob("*"), *workspace.releases.glob(f"{_USED}/*")]
    numbers = [path.name.split("_")[0] for path in taken]
    number = f"{max((int(n) for n in numbers if n.isdecimal()), default=0) + 1:04}"
    return f"{number}_{as_of}" if as_of else number


def mark_used(workspace: Workspace, release_id: str) -> None:
    """The mark outlives the release's folder."""
    (workspace.releases / _USED).mkdir(exist_ok=True)
    (workspace.releases / _USED / release_id).touch()
