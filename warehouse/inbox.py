"""Finds the delivered files, and keeps a copy of each under its hash."""

import difflib
import shutil
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from retex.errors import InputError
from schemas import DELIVERED, PUBLISHED
from warehouse.files import file_hash, replacing
from warehouse.journal import Journal
from warehouse.reading import file_role
from warehouse.release.disk import flush
from warehouse.workspace import Workspace


def archive_inbox(workspace: Workspace, journal: Journal) -> pl.DataFrame:
    """The table `deliveries`. Files that will not be read are named in the journal."""
    deliveries = []
    for path in workspace.inbox.rglob("*") if workspace.inbox.is_dir() else ():
        parts = path.relative_to(workspace.inbox).parts
        if path.is_dir() or file_role(path.name) == "skip" or in_system_folder(parts):
            continue
        deliveries.append(("/".join(parts), path))
    rows = []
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
            sha256 = _archive(path, name, workspace)
            rows.append((table, name, sha256, workspace.archived(sha256).stat().st_size))
    return pl.DataFrame(rows, PUBLISHED["deliveries"].table_dtypes(), orient="row")


def folder_table(folder: str) -> str:
    return folder.strip().lower().replace(" ", "_").replace("-", "_")


def in_system_folder(parts: Sequence[str]) -> bool:
    return any(part.startswith(".") or part == "__MACOSX" for part in parts[:-1])


def _where_it_belongs(folder: str) -> str:
    nearest = difflib.get_close_matches(Path(folder).stem, DELIVERED, n=1)
    if nearest:
        return f"If it holds {nearest[0]}, move it to inbox/{nearest[0]}/."
    return "Move it to the folder of its table, such as inbox/claims/."


def _archive(path: Path, name: str, workspace: Workspace) -> str:
    try:
        sha256 = file_hash(path)
    except OSError as error:
        remedy = "Close the program that holds it, or check its permissions."
        raise InputError(f"it cannot be opened: {error.strerror}", remedy, name) from None
    kept = workspace.archived(sha256)
    if not kept.exists() or file_hash(kept) != sha256:
        for leftover in kept.parent.glob(".*.partial"):
            leftover.unlink(missing_ok=True)
        with replacing(kept) as partial:
            shutil.copyfile(path, partial)
            if file_hash(partial) != sha256:
                raise InputError("it changed while it was read", "Refresh once it is whole.", name)
            flush(partial)
        flush(kept.parent)
    return sha256
