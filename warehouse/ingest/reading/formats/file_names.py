"""What a file's name says about it."""

from pathlib import PurePosixPath
from typing import Literal

TEXT = (".csv", ".tsv", ".txt", ".tab")
WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
READABLE = (*TEXT, *WORKBOOKS, ".parquet", ".zip", ".gz")
_SYSTEM = {"thumbs.db", "ehthumbs.db", "desktop.ini", "icon\r", "__macosx", "$recycle.bin"}


def as_path(name: str) -> PurePosixPath:
    return PurePosixPath(name.replace("\\", "/").lower())


def file_role(name: str) -> Literal["read", "skip", "unsupported"]:
    """What to do with a file. Lock files, system files and hidden files are skipped silently."""
    path = as_path(name)
    parts = [part for part in path.parts if part != ".."]
    if any(part.startswith((".", "~$")) or part in _SYSTEM for part in parts):
        return "skip"
    return "read" if path.suffix in READABLE else "unsupported"
