"""Keeps the work done on a delivered file beside its Parquet copy, for later refreshes."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import duckdb
import polars as pl

from warehouse.core.files import is_whole, replacing
from warehouse.core.run import scan_parquet
from warehouse.core.sql import sql_text
from warehouse.ingest.raw import Part


def kept(part: Part, name: str, work: Callable[[], pl.DataFrame]) -> pl.LazyFrame:
    """The result of work that depends on this file alone."""
    path = part.path.with_suffix(f".{name}.parquet")
    if not is_whole(path):
        with replacing(path) as partial:
            work().write_parquet(partial)
    return scan_parquet(path)


@dataclass(frozen=True)
class FileRows:
    """A query for one file's rows, and the part of the table `spellings` that it reads."""

    part: Part
    query: str
    spellings: str

    def kept(self, name: str, inputs: bytes, write: Callable[[Path], object]) -> Path:
        """The file that `write` makes. `inputs` stands for all that it reads beside these rows."""
        given = f"{duckdb.__version__} {sql_text('macros')} {self.query} {self.spellings}"
        digest = hashlib.sha256(given.encode() + inputs).hexdigest()
        path = self.part.path.with_suffix(f".{name}-{digest[:16]}.parquet")
        if not is_whole(path):
            for outdated in path.parent.glob(f"{self.part.path.stem}.{name}-*"):
                outdated.unlink()
            with replacing(path) as partial:
                write(partial)
        return path
