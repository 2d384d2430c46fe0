"""Lists the files of a folder, and fills one folder from another."""

import os
import shutil
from pathlib import Path


def link_or_copy(source: Path, target: Path) -> None:
    """Neither path may be written to afterwards, because a hard link shares its content."""
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)


def copy_tree(source: Path, target: Path) -> None:
    """Raises the first error. shutil.copytree would go on, and hide a full disk in a long list."""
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
