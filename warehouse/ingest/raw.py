"""Reads each archived file once. A raw table is the list of its files' Parquet copies."""

import functools
import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from retex import __version__
from schemas import DELIVERED
from warehouse.core.files import is_whole, read_json, replacing, write_json
from warehouse.core.journal import Journal
from warehouse.core.run import Run, scan_parquet
from warehouse.ingest.inbox import intact_copy
from warehouse.ingest.reading import reading_fingerprint
from warehouse.ingest.reading.large.to_parquet import copy_table

_ROOT = Path(__file__).parents[2]
# The code that decides what the cache holds. A clone that is pulled keeps its version number.
_CODE = ("schemas", "warehouse/core", "warehouse/ingest")


@dataclass(frozen=True)
class Part:
    """One delivered file, as it was read."""

    file: str
    rows: int
    path: Path


def read_once(run: Run, table: str, file: str, sha256: str) -> tuple[Path, dict[str, Any]]:
    """The file's rows as Parquet, and an account: rows, warnings, and how it was understood."""
    fingerprint = reading_fingerprint(DELIVERED[table], run.settings, file)
    key = hashlib.sha256(f"{_code_hash()} {file} {sha256} {fingerprint}".encode()).hexdigest()
    path = _cache(run) / f"{key[:32]}.parquet"
    account = path.with_suffix(".json")
    if not (is_whole(path) and is_whole(account)):
        source = intact_copy(run.workspace, file, sha256)
        with replacing(path) as partial:
            understood, warnings = copy_table(source, DELIVERED[table], run.settings, file, partial)
        facts = {"rows": scan_parquet(path).select(pl.len()).collect().item()}
        write_json(account, facts | {"warnings": warnings, "understood": understood})
    return path, read_json(account)


def read_deliveries(run: Run, deliveries: pl.DataFrame, journal: Journal) -> None:
    """Writes raw_<table> for each table, and drops what no file needs any more from the cache."""
    listing: dict[str, list[tuple[str, int, str]]] = {table: [] for table in DELIVERED}
    for table, file, sha256 in deliveries.select("table_name", "file", "sha256").iter_rows():
        path, facts = read_once(run, table, file, sha256)
        for warning in facts["warnings"]:
            journal.warn("reading", warning)
        listing[table].append((file, facts["rows"], path.name))
    schema = pl.Schema({"file": pl.String, "rows": pl.Int64, "part": pl.String})
    for table, parts in listing.items():
        run.write(f"raw_{table}", pl.DataFrame(parts, schema, orient="row"))
    needed = {part.split(".")[0] for parts in listing.values() for *_, part in parts}
    for path in _cache(run).glob("*"):
        if path.name.split(".")[0] not in needed:
            path.unlink()


def raw_parts(run: Run, table: str) -> list[Part]:
    """In the order of their files' names."""
    listing = run.read(f"raw_{table}").iter_rows()
    return [Part(file, rows, _cache(run) / part) for file, rows, part in listing]


def count_rows(run: Run, table: str) -> int:
    """The rows of any table of the run."""
    return int(run.read(table)["rows"].sum()) if table.startswith("raw_") else run.count(table)


@functools.cache
def _code_hash() -> str:
    """All work on a file is kept under the name of its copy, so other code finds none of it."""
    digest = hashlib.sha256(f"{__version__} {pl.__version__}".encode())
    for path in sorted(path for folder in _CODE for path in (_ROOT / folder).rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def _cache(run: Run) -> Path:
    return run.workspace.scratch / "cache"
