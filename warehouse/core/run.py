"""The folder in which the steps of one refresh hand Parquet files to each other."""

import functools
import shutil
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from schemas import PUBLISHED
from warehouse.core.files import read_json, write_json
from warehouse.core.ordering import sort_rows
from warehouse.core.settings import Settings, load_settings
from warehouse.core.workspace import Workspace


@dataclass(frozen=True)
class Run:
    workspace: Workspace
    folder: Path

    @classmethod
    def start(cls, workspace: Workspace, as_of: str | None = None, **overrides: object) -> "Run":
        """Clears the last run, and freezes the settings so that every step sees the same."""
        run = cls.resume(workspace)
        settings = load_settings(workspace.settings_file, as_of=as_of, **overrides)
        if run.folder.exists():
            shutil.rmtree(run.folder)
        write_json(run.folder / "settings.json", settings.model_dump(mode="json"))
        return run

    @classmethod
    def resume(cls, workspace: Workspace) -> "Run":
        return cls(workspace, workspace.scratch / "run")

    @functools.cached_property
    def settings(self) -> Settings:
        return Settings.model_validate(read_json(self.folder / "settings.json"))

    def path(self, table: str) -> Path:
        return self.folder / f"{table}.parquet"

    def attachment(self, name: str) -> Path:
        """Where a step writes a file that the release will hold under this name."""
        path = self.attachments / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    @property
    def attachments(self) -> Path:
        return self.folder / "attachments"

    def has(self, table: str) -> bool:
        return self.path(table).exists()

    def scan(self, table: str) -> pl.LazyFrame:
        return scan_parquet(self.path(table))

    def read(self, table: str) -> pl.DataFrame:
        return self.scan(table).collect()

    def count(self, table: str) -> int:
        return int(self.scan(table).select(pl.len()).collect().item()) if self.has(table) else 0

    def write(self, table: str, rows: pl.DataFrame | None) -> None:
        """A published table gets its declared columns, types and order, and is validated.
        None stands for no rows."""
        if schema := PUBLISHED.get(table):
            dtypes = schema.table_dtypes()
            rows = dtypes.to_frame() if rows is None else rows.select(dtypes.names()).cast(dtypes)
            if rows.height:
                rows = sort_rows(rows, schema._key) if schema._key else rows
                schema.validate(rows)
        if rows is None:
            self.path(table).unlink(missing_ok=True)
        else:
            rows.write_parquet(self.path(table))


def scan_parquet(paths: Path | list[Path]) -> pl.LazyFrame:
    """A workspace's path may hold brackets or an equals sign, which mean nothing here."""
    return pl.scan_parquet(paths, glob=False, hive_partitioning=False)
