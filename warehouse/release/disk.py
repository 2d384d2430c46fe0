"""Copies folders, and forces them onto the disk so that a power cut cannot empty a renamed file."""

import contextlib
import os
import shutil
import sys
from collections.abc import Callable
from pathlib import Path


def copy_tree(source: Path, target: Path) -> None:
    """Stops at the first error, where shutil.copytree would bury a full disk in a list of them."""
    target.mkdir(parents=True, exist_ok=True)
    for name, is_folder in _entries(source):
        (copy_tree if is_folder else shutil.copyfile)(source / name, target / name)


def file_names(folder: Path) -> list[str]:
    """Every file under the folder, as `a/b.txt`, in the order of the names' parts."""
    names = []
    for name, is_folder in _entries(folder):
        names += [f"{name}/{inner}" for inner in file_names(folder / name)] if is_folder else [name]
    return names


def _entries(folder: Path) -> list[tuple[str, bool]]:
    with os.scandir(folder) as entries:
        return sorted((entry.name, entry.is_dir()) for entry in entries)


def flush(path: Path) -> None:
    """A file's content, or a folder's list of names."""
    if not path.is_dir():
        # Windows flushes only a file that is open for writing.
        _apply(os.fsync, path, os.O_RDWR if sys.platform == "win32" else os.O_RDONLY)
        return
    # Windows and some network drives cannot flush a folder.
    with contextlib.suppress(OSError):
        _apply(os.fsync, path, os.O_RDONLY)


def flush_tree(folder: Path) -> None:
    files = [folder / name for name in file_names(folder)]
    for file in files:
        _start_writing(file)
    for path in (*files, *folder.glob("**/")):
        flush(path)


def _start_writing(file: Path) -> None:
    """On this advice Linux starts to write the file. One commit of the disk's journal then serves
    all the files, where each flush would have waited for its own."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            _apply(lambda opened: os.posix_fadvise(opened, 0, 0, os.POSIX_FADV_DONTNEED), file)


def _apply(action: Callable[[int], None], path: Path, mode: int = os.O_RDONLY) -> None:
    descriptor = os.open(path, mode)
    try:
        action(descriptor)
    finally:
        os.close(descriptor)
