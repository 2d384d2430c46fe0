"""Finds the delivered files, and keeps a copy of each under its hash."""

import shutil
from collections.abc import Callable, Sequence
from pathlib import Path

import polars as pl

from retex.errors import InputError
from schemas import DELIVERED, PUBLISHED
from warehouse.core.files import file_hash, replacing
from warehouse.core.flushing import flush
from warehouse.core.journal import Journal
from warehouse.core.suggestions import nearest
from warehouse.core.workspace import Workspace
from warehouse.ingest.known_hashes import KnownHashes
from warehouse.ingest.reading import file_role


def archive_inbox(workspace: Workspace, journal: Journal) -> pl.DataFrame:
    """The table `deliveries`. Files that will not be read are named in the journal."""
    deliveries = []
    for path in workspace.inbox.rglob("*") if workspace.inbox.is_dir() else ():
        parts = path.relative_to(workspace.inbox).parts
        if path.is_dir() or file_role(path.name) == "skip" or in_system_folder(parts):
            continue
        deliveries.append(("/".join(parts), path))
    rows, known = [], KnownHashes(workspace.scratch)
    for name, path in sorted(deliveries):
        table = folder_table(name.split("/")[0])
        if "/" not in name or table not in DELIVERED:
            journal.warn("file_not_read", f"{name} was not read. {_where_it_belongs(table)}")
        elif file_role(name) == "unsupported":
            journal.warn(
                "file_not_read",
                f"{name} was not read: Retex does not know this kind of file."
                " If it holds data, save it as CSV or xlsx.",
            )
        else:
            sha256 = _archive(path, name, workspace, known)
            rows.append((table, name, sha256, workspace.archived(sha256).stat().st_size))
    known.save()
    return pl.DataFrame(rows, PUBLISHED["deliveries"].table_dtypes(), orient="row")


def folder_table(folder: str) -> str:
    return folder.strip().lower().replace(" ", "_").replace("-", "_")


def in_system_folder(parts: Sequence[str]) -> bool:
    return any(part.startswith(".") or part == "__MACOSX" for part in parts[:-1])


def _where_it_belongs(folder: str) -> str:
    for table in nearest(Path(folder).stem, DELIVERED, 1):
        return f"If it holds {table}, move it to inbox/{table}/."
    return "Move it to the folder of its table, such as inbox/claims/."


def intact_copy(workspace: Workspace, name: str, sha256: str) -> Path:
    """The path of the archived file, which is copied again from the inbox if it is damaged.

    The file is hashed in full, because a fault of the disk changes none of its dates.
    """
    kept, original = workspace.archived(sha256), workspace.inbox / name
    if kept.exists() and file_hash(kept) == sha256:
        return kept
    if not original.exists():
        remedy = "Put the original file back in the inbox, and refresh."
        raise InputError("its copy in the archive is damaged", remedy, name)
    _copy(original, name, kept)
    return kept


def _archive(path: Path, name: str, workspace: Workspace, known: KnownHashes) -> str:
    try:
        sha256 = known.of(path)
    except OSError as error:
        remedy = "Close the program that holds it, or check its permissions."
        raise InputError(f"it cannot be opened: {error.strerror}", remedy, name) from None
    kept = workspace.archived(sha256)
    if not kept.exists() or known.of(kept) != sha256:
        _copy(path, name, kept, lambda: known.is_unchanged(path, sha256))
        known.note(kept, sha256)
    return sha256


def _copy(
    path: Path, name: str, kept: Path, is_unchanged: Callable[[], bool] = lambda: False
) -> None:
    for leftover in kept.parent.glob(".*.partial"):
        leftover.unlink(missing_ok=True)
    with replacing(kept) as partial:
        shutil.copyfile(path, partial)
        if not is_unchanged() and file_hash(partial) != kept.name:
            raise InputError("it changed while it was read", "Refresh once it is whole.", name)
        flush(partial)
    flush(kept.parent)
