"""Writing files so that a reader, or a run that follows a crash, never sees half of one."""

import contextlib
import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

_CHUNK_BYTES = 8 << 20
# The last bytes of a Parquet file, and of what `write_json` writes for a dictionary.
_ENDINGS = {".parquet": b"PAR1", ".json": b"\n}\n"}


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


def is_whole(path: Path) -> bool:
    """Whether a cached file is there, with its end. Caches are not forced onto the disk, so a power
    cut can leave one short, empty or blank, as can a copy that was stopped."""
    ending = _ENDINGS[path.suffix]
    try:
        with path.open("rb") as file:
            file.seek(-len(ending), os.SEEK_END)
            return file.read() == ending
    except OSError:
        return False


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
