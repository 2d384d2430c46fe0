"""Writing files so that a reader, or a run that follows a crash, never sees half of one."""

import contextlib
import hashlib
import json
import os
import shutil
import sys
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

_CHUNK_BYTES = 8 << 20


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a temporary path, which takes the place of `path` if the block ends well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


@contextlib.contextmanager
def discarding(folder: Path) -> Iterator[None]:
    """Moves the folder away, if it can, and deletes it while the block runs."""
    trash = folder.with_name("trash")
    with contextlib.suppress(OSError):
        trash.mkdir(exist_ok=True)
        folder.rename(trash / uuid.uuid4().hex[:8])
    with ThreadPoolExecutor(1) as pool:
        pool.submit(shutil.rmtree, trash, ignore_errors=True)
        yield


def link_or_copy(source: Path, target: Path) -> None:
    """Neither file may be written to afterwards: they may be one."""
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)


def write_json(path: Path, content: Any) -> None:
    with replacing(path) as partial:
        text = json.dumps(content, indent=2, ensure_ascii=False)
        partial.write_text(text + "\n", encoding="utf-8", newline="\n")


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def file_hash(path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("rb", buffering=0) as file:
        # After each chunk a thread waits for Python, so hashlib's small ones would crawl.
        while chunk := file.read(_CHUNK_BYTES):
            digest.update(chunk)
    return digest.hexdigest()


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
