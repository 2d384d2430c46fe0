"""Copies folders, and forces them onto the disk so that a power cut cannot empty a renamed file."""

import contextlib
import os
import shutil
import sys
from pathlib import Path


def copy_tree(source: Path, target: Path) -> None:
    """Stops at the first error, where shutil.copytree would bury a full disk in a list of them."""
    target.mkdir(parents=True, exist_ok=True)
    for path in sorted(source.iterdir()):
        (copy_tree if path.is_dir() else shutil.copyfile)(path, target / path.name)


def flush(path: Path) -> None:
    """A file's content, or a folder's list of names."""
    if not path.is_dir():
        # Windows flushes only a file that is open for writing.
        _sync(path, os.O_RDWR if sys.platform == "win32" else os.O_RDONLY)
        return
    # Windows and some network drives cannot flush a folder.
    with contextlib.suppress(OSError):
        _sync(path, os.O_RDONLY)


def flush_tree(folder: Path) -> None:
    for path in (*folder.rglob("*"), folder):
        flush(path)


def _sync(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
