"""Makes a release current: published/ becomes a copy of it. No link is used, since Windows
needs rights for those. published/ has a manifest only while all its files are that release's."""

import contextlib
import ctypes
import os
import shutil
import sys
import uuid
from pathlib import Path

from retex.errors import InputError
from warehouse.core.files import replacing
from warehouse.core.flushing import flush, flush_tree
from warehouse.core.folders import copy_tree
from warehouse.core.workspace import INCOMPLETE, MANIFEST, Workspace


def make_current(workspace: Workspace, release: Path) -> list[str]:
    """Returns the files and folders that still show an earlier release, because a program holds
    them open."""
    published = workspace.published
    _clear_leftovers(workspace)
    # Windows may refuse to delete a leftover, so no name is used twice.
    swap = workspace.root / f".swap-{uuid.uuid4().hex[:8]}"
    incoming, outgoing = swap / "in", swap / "out"
    stale: list[str] = []
    try:
        copy_tree(release, incoming)
        flush_tree(incoming)
        if not published.exists():
            incoming.rename(published)
        elif not _exchange(incoming, published):
            # From here published/ may lack a manifest, and the last release must stay current.
            with contextlib.suppress(InputError):
                _record(workspace, workspace.current_id())
            if not _swap(incoming, published, outgoing):
                stale = _replace_each(incoming, published, outgoing, release.name)
        flush(workspace.root)
        if stale:
            _record(workspace, release.name)
        else:
            with contextlib.suppress(OSError):
                workspace.current_file.unlink(missing_ok=True)
    finally:
        _clear_leftovers(workspace)
    return stale


def _clear_leftovers(workspace: Workspace) -> None:
    for leftover in workspace.root.glob(".swap-*"):
        shutil.rmtree(leftover, ignore_errors=True)
    for leftover in workspace.releases.glob(".*.partial"):
        leftover.unlink(missing_ok=True)


def _record(workspace: Workspace, release_id: str | None) -> None:
    if release_id:
        with replacing(workspace.current_file) as partial:
            partial.write_text(release_id, encoding="utf-8")
            flush(partial)
        flush(workspace.releases)


def _exchange(first: Path, second: Path) -> bool:
    """Swaps two folders in one step, where the system can."""
    if sys.platform == "win32":
        return False
    system, one, other = ctypes.CDLL(None), os.fsencode(first), os.fsencode(second)
    here, swap = -100, 2  # AT_FDCWD; RENAME_EXCHANGE on Linux and RENAME_SWAP on macOS
    if hasattr(system, "renameat2"):
        return bool(system.renameat2(here, one, here, other, swap) == 0)
    return hasattr(system, "renamex_np") and system.renamex_np(one, other, swap) == 0


def _swap(new: Path, target: Path, aside: Path) -> bool:
    """In two steps. Windows does not move an open file, nor a folder that holds one."""
    try:
        target.rename(aside)
    except OSError:
        return False
    try:
        if new.exists():
            new.rename(target)
    except OSError:
        aside.rename(target)
        raise
    return True


def _replace_each(incoming: Path, published: Path, outgoing: Path, release_id: str) -> list[str]:
    """Each folder moves whole, so parquet/ never mixes the tables of two releases."""
    outgoing.mkdir()
    warning = outgoing / INCOMPLETE
    warning.write_text(
        "This folder mixes releases: a program held one of its files open, or a refresh was"
        f" stopped.\nThe release {release_id} is whole in the folder releases. To put it here,"
        f" close that program and run: retex restore DIR {release_id}\n",
        encoding="utf-8",
    )
    try:
        (published / MANIFEST).unlink(missing_ok=True)
    except PermissionError:
        raise InputError(
            "it is open in another program, so the last release stays current",
            f"Close it, then run: retex restore DIR {release_id}",
            str(published / MANIFEST),
        ) from None
    with contextlib.suppress(PermissionError):
        warning.replace(published / INCOMPLETE)
    flush(published)
    stale = []
    names = {path.name for folder in (incoming, published) for path in folder.iterdir()}
    for name in sorted(names - {MANIFEST, INCOMPLETE}):
        if not (published / name).exists():
            (incoming / name).rename(published / name)
        elif not _swap(incoming / name, published / name, outgoing / name):
            stale.append(name)
    if not stale:
        with contextlib.suppress(PermissionError):
            (published / INCOMPLETE).unlink(missing_ok=True)
        flush(published)
        (incoming / MANIFEST).rename(published / MANIFEST)
    flush(published)
    return stale
