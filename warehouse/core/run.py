"""The tables of a workspace: Parquet files that stay from one refresh to the next."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from schemas import PUBLISHED, WORKING
from schemas.published.common import BLOCK
from warehouse.core.ordering import sort_rows
from warehouse.core.settings import Settings, load_settings
from warehouse.core.workspace import Workspace

JOURNAL, ATTACHMENTS = "journal", "attachments"
# An input of every step that publishes a table of blocks.
BLOCK_KEYS = "block_keys"


@dataclass
class Scope:
    """What one step may touch: these tables, and the journals of the steps before it."""

    step: str
    tables: Collection[str]
    upstream: Sequence[str]
    read_journals: bool = False


@dataclass(frozen=True)
class Run:
    """A workspace's tables, under one set of settings. A step is given a run with a scope."""

    workspace: Workspace
    settings: Settings
    scope: Scope | None = None

    @classmethod
    def start(cls, workspace: Workspace, as_of: str | None = None, **overrides: object) -> "Run":
        settings = load_settings(workspace.settings_file, as_of=as_of, **overrides)
        # Steps see the settings as the manifest records them, and so never the webhook's secret.
        return cls(workspace, Settings.model_validate(settings.model_dump(mode="json")))

    @property
    def folder(self) -> Path:
        return self.workspace.scratch / "tables"

    def path(self, table: str) -> Path:
        # A table that a step read without declaring it could change and leave the step stale.
        if self.scope and table not in self.scope.tables:
            raise LookupError(f"the step {self.scope.step} does not declare the table {table}")
        return self.folder / f"{table}.parquet"

    def step_folder(self, step: str) -> Path:
        """Holds the step's receipt, journal and attachments."""
        return self.folder / "steps" / step

    def journal_folders(self) -> list[Path]:
        """Those of a step and of the steps before it or, with no scope, of every step."""
        if self.scope is None:
            return sorted(self.folder.glob(f"steps/*/{JOURNAL}"))
        self.scope.read_journals = True
        steps = sorted([*self.scope.upstream, self.scope.step])
        return [self.step_folder(step) / JOURNAL for step in steps]

    def attachment(self, name: str) -> Path:
        """Where a step writes a file that the release will hold under this name."""
        path = self.attachments / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    @property
    def attachments(self) -> Path:
        """The folder of the step's attachments, which is empty when the step starts."""
        if self.scope is None:
            raise LookupError("only a step has attachments")
        return self.step_folder(self.scope.step) / ATTACHMENTS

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
            if rows is not None and schema._takes_block_key:
                rows = self._with_block_keys(rows)
            rows = dtypes.to_frame() if rows is None else rows.select(dtypes.names()).cast(dtypes)
            if rows.height:
                rows = sort_rows(rows, schema._key) if schema._key else rows
                if not schema._large:
                    schema.validate(rows)
        if table in WORKING and rows is not None:
            WORKING[table].require_columns(rows.schema)
        if rows is None:
            self.path(table).unlink(missing_ok=True)
        else:
            self.folder.mkdir(parents=True, exist_ok=True)
            rows.write_parquet(self.path(table))

    def _with_block_keys(self, rows: pl.DataFrame) -> pl.DataFrame:
        keys = self.read(BLOCK_KEYS) if self.has(BLOCK_KEYS) else None
        keys = WORKING[BLOCK_KEYS].table_dtypes().to_frame() if keys is None else keys
        named = rows.drop("block_key", strict=False).cast(dict.fromkeys(BLOCK, pl.String))
        return named.join(keys, on=BLOCK, how="left", maintain_order="left")


def scan_parquet(paths: Path | list[Path]) -> pl.LazyFrame:
    """A workspace's path may hold brackets or an equals sign, which mean nothing here."""
    return pl.scan_parquet(paths, glob=False, hive_partitioning=False)
