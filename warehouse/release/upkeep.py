"""Listing releases, going back to one, and deleting old ones."""

import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from retex.errors import InputError
from warehouse.release.current import make_current
from warehouse.release.damage import damaged_outputs
from warehouse.release.ids import mark_used
from warehouse.workspace import Workspace, read_whole_manifest

LISTED = ("release", "current", "as_of", "created_at", "editions", "files", "version", "note")


@dataclass(frozen=True)
class Pruned:
    releases: list[str]
    archived_files: int
    freed_bytes: int


def list_releases(workspace: Workspace) -> list[tuple[Any, ...]]:
    """The columns `LISTED`, oldest first. A damaged manifest hides no other release."""
    try:
        current = workspace.current_id()
    except InputError:
        current = None
    editions, rows = workspace.editions(), []
    facts: tuple[Any, ...]
    for folder in _folders(workspace):
        names = ", ".join(each.name for each in editions if each.release == folder.name) or None
        try:
            manifest = read_whole_manifest(folder)
            dates = manifest["as_of"], manifest["created_at"]
            facts = (*dates, names, len(manifest["inputs"]), manifest["retex_version"], None)
        except InputError:
            facts = (None, None, names, None, None, "Its manifest cannot be read.")
        rows.append((folder.name, folder.name == current, *facts))
    return rows


def restore(workspace: Workspace, release_id: str) -> tuple[Path, list[str]]:
    """Makes a sound release current. Returns its folder, and what `make_current` left stale."""
    with workspace.refreshing():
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
    with workspace.refreshing():
        folders = _folders(workspace)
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


def _folders(workspace: Workspace) -> list[Path]:
    return sorted(path for path in workspace.releases.glob("[0-9]" * 4 + "*") if path.is_dir())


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
