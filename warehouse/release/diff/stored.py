"""A release's tables, as a comparison reads them."""

from collections.abc import Collection
from pathlib import Path

import polars as pl

from retex.errors import InputError
from schemas import PUBLISHED
from warehouse.core.run import scan_parquet
from warehouse.core.workspace import read_whole_manifest


class Stored:
    def __init__(self, folder: Path) -> None:
        self.folder, self.manifest = folder, read_whole_manifest(folder)

    def has(self, table: str) -> bool:
        """A release lacks the tables that came after its version."""
        return f"parquet/{table}.parquet" in self.manifest["outputs"]

    def read(self, table: str, columns: Collection[str] | None = None) -> pl.DataFrame:
        """Those of the `columns` that the table has. One that the release lacks is empty."""
        if not self.has(table):
            return PUBLISHED[table].table_dtypes().to_frame()
        path = self.folder / "parquet" / f"{table}.parquet"
        try:
            rows = scan_parquet(path)
            names = [name for name in rows.collect_schema() if columns is None or name in columns]
            return rows.select(names).collect()
        except (OSError, pl.exceptions.PolarsError):
            raise InputError("it is missing or damaged", "Run: retex verify", str(path)) from None
