"""Keeps the work done on a delivered file beside its Parquet copy, for later refreshes."""

import hashlib
import shutil
from collections.abc import Callable
from pathlib import Path

import duckdb
import polars as pl

from warehouse.database import copy_to, sql_text
from warehouse.files import replacing
from warehouse.raw import Part
from warehouse.run import scan_parquet


def kept(part: Part, name: str, work: Callable[[], pl.DataFrame]) -> pl.LazyFrame:
    """The result of work that depends on this file alone."""
    path = part.path.with_suffix(f".{name}.parquet")
    if not path.exists():
        with replacing(path) as partial:
            work().write_parquet(partial)
    return scan_parquet(path)


def copy_staged(
    connection: duckdb.DuckDBPyConnection, part: Part, query: str, inputs: bytes, target: Path
) -> None:
    """`inputs` stands for all that the query reads beside the file and the macros."""
    digest = hashlib.sha256(f"{sql_text('macros')}{query}".encode() + inputs).hexdigest()
    path = part.path.with_suffix(f".staged-{digest[:16]}.parquet")
    if not path.exists():
        for outdated in path.parent.glob(f"{part.path.stem}.staged-*"):
            outdated.unlink()
        with replacing(path) as partial:
            copy_to(connection, query, partial)
    shutil.copyfile(path, target)
