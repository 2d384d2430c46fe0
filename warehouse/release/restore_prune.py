"""Going back to a release, and deleting old ones."""

import shutil
from dataclasses import dataclass
from pathlib import Path

from retex.errors import InputError
from warehouse.core.locks import alone
from warehouse.core.release_ids import mark_used
from warehouse.core.workspace import Workspace, read_whole_manifest
from warehouse.release.current import make_current
from warehouse.release.listing import release_folders
from warehouse.release.verify import damaged_outputs


@dataclass(frozen=True)
class Pruned:
    releases: list[str]
    archived_files: int
    freed_bytes: int


def restore(workspace: Workspace, release_id: str) -> tuple[Path, list[str]]:
    """Makes a sound release current. Returns its folder, and what `make_current` left stale."""
    with alone(workspace):
        release = workspace.release(release_id)
        if problems := damaged_outputs(workspace, release, read_whole_manifest(release)):
            raise InputError(
                f"the release {release.name} is damaged: {' '.join(problems[0])}",
                "Restore its folder from a backup, or choose another release.",
            )
        return release, make_current(workspace, release)


def prune(workspace: Workspace, keep: int, *, dry_run: bool = False) -> Pruned:
    """Keeps the newest `keep`, the current release, the editions, and the files that they read."""
    if keep < 1:
        raise InputError(f"--keep is {keep}", "Keep at least 1 release.")
    with alone(workspace):
        folders = release_folders(workspace)
        spared = {workspace.current_id(), *(each.release for each in workspace.editions())}
        old = [folder for folder in folders[:-keep] if folder.name not in spared]
        # An unreadable manifest stops everything: the files that it needs are unknown.
        kept = {*folders, workspace.release()} - set(old)
        needed = {each["sha256"] for f in kept for each in read_whole_manifest(f)["inputs"]}
        unneeded = [path for path in workspace.archived_files() if path.name not in needed]
        files = [*unneeded, *(p for folder in old for p in folder.rglob("*") if p.is_file())]
        freed = sum(path.stat().st_size for path in files)
        if not dry_run:
            _delete(workspace, old, unneeded)
    return Pruned([folder.name for folder in old], len(unneeded), freed)


def _delete(workspace: Workspace, releases: list[Path], archived: list[Path]) -> None:
    """A release goes in one step, and before its inputs, so none is ever left half deleted."""
    trash = workspace.releases / ".trash"
    trash.mkdir(parents=True, exist_ok=True)
    try:
        for folder in releases:
            mark_used(workspace, folder.name)
            shutil.rmtree(trash / folder.name, ignore_errors=True)
            try:
                folder.rename(trash / folder.name)
            except PermissionError:
                remedy = "Close the program that holds one of its files, and prune again."
                raise InputError("it cannot be deleted", remedy, str(folder)) from None
    finally:
        shutil.rmtree(trash, ignore_errors=True)
    for path in archived:
        path.unlink()
