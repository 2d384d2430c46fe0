"""Makes a release current: published/ becomes a copy of it. No link is used, since Windows
needs rights for those."""

import ctypes
import os
import shutil
import sys
from pathlib import Path

from warehouse.files import replacing
from warehouse.workspace import MANIFEST, Workspace


def make_current(workspace: Workspace, release: Path) -> list[str]:
    """Returns the files that still show an earlier release, because a program holds them open."""
    incoming, outgoing = workspace.root / ".incoming", workspace.root / ".outgoing"
    published = workspace.published
    if outgoing.exists() and not published.exists():
        outgoing.rename(published)
    for leftover in (incoming, outgoing):
        shutil.rmtree(leftover, ignore_errors=True)
    shutil.copytree(release, incoming)
    stale = []
    if not published.exists():
        incoming.rename(published)
    elif not _exchange(incoming, published):
        try:
            published.rename(outgoing)
        except OSError:
            # Windows does not move a folder while a file in it is open.
            stale = _replace_each(release, published)
        else:
            incoming.rename(published)
    for leftover in (incoming, outgoing):
        shutil.rmtree(leftover, ignore_errors=True)
    return stale


def _exchange(first: Path, second: Path) -> bool:
    """Swaps two folders in one step, where the system can."""
    if sys.platform == "win32":
        return False
    system, one, other = ctypes.CDLL(None), os.fsencode(first), os.fsencode(second)
    here, swap = -100, 2  # AT_FDCWD; RENAME_EXCHANGE on Linux and RENAME_SWAP on macOS
    if hasattr(system, "renameat2"):
        return bool(system.renameat2(here, one, here, other, swap) == 0)
    return hasattr(system, "renamex_np") and system.renamex_np(one, other, swap) == 0


def _replace_each(release: Path, published: Path) -> list[str]:
    """The manifest says which release is current, so it goes last."""
    files = [path for path in release.rglob("*") if path.is_file()]
    stale = []
    for source in sorted(files, key=lambda path: (path.name == MANIFEST, path)):
        name = source.relative_to(release)
        try:
            with replacing(published / name) as partial:
                shutil.copyfile(source, partial)
        except PermissionError:
            stale.append(name.as_posix())
    return stale
