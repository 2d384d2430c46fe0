"""Forces files onto the disk, so that they survive a power cut."""

import contextlib
import os
import sys
from collections.abc import Callable
from pathlib import Path

from warehouse.core.folders import file_names


def flush(path: Path) -> None:
    """Flushes a file's content, or a folder's list of names."""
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
    """Makes Linux start to write the file, without waiting for it.

    One commit of the file system's journal then serves all the files. Otherwise each flush would
    wait for a commit of its own.
    """
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            _apply(lambda opened: os.posix_fadvise(opened, 0, 0, os.POSIX_FADV_DONTNEED), file)


def _apply(action: Callable[[int], None], path: Path, mode: int = os.O_RDONLY) -> None:
    descriptor = os.open(path, mode)
    try:
        action(descriptor)
    finally:
        os.close(descriptor)
