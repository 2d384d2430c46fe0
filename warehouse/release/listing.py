"""The list of a workspace's releases."""

from pathlib import Path
from typing import Any

from retex.errors import InputError
from warehouse.core.workspace import Workspace, read_whole_manifest

LISTED = ("release", "current", "as_of", "created_at", "editions", "files", "version", "note")


def release_folders(workspace: Workspace) -> list[Path]:
    return sorted(path for path in workspace.releases.glob("[0-9]" * 4 + "*") if path.is_dir())


def list_releases(workspace: Workspace) -> list[tuple[Any, ...]]:
    """The columns `LISTED`, oldest first. A damaged manifest hides no other release."""
    try:
        current = workspace.current_id()
    except InputError:
        current = None
    editions, rows = workspace.editions(), []
    facts: tuple[Any, ...]
    for folder in release_folders(workspace):
        names = ", ".join(each.name for each in editions if each.release == folder.name) or None
        try:
            manifest = read_whole_manifest(folder)
            dates = manifest["as_of"], manifest["created_at"]
            facts = (*dates, names, len(manifest["inputs"]), manifest["retex_version"], None)
        except InputError:
            facts = (None, None, names, None, None, "Its manifest cannot be read.")
        rows.append((folder.name, folder.name == current, *facts))
    return rows
