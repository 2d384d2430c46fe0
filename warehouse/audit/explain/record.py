"""A release as an explanation reads it, and the sections that all explanations share."""

import contextlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from retex.errors import InputError
from warehouse.audit.lineage import INBOX
from warehouse.core.discovery import modules
from warehouse.core.run import scan_parquet
from warehouse.core.suggestions import nearest
from warehouse.core.workspace import Workspace, read_manifest


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    rows: pl.DataFrame
    # One row of many columns, which reads better downwards.
    single: bool = False
    # All the rows, if `rows` holds only the first of them.
    whole: pl.LazyFrame | None = None


class Record:
    def __init__(self, workspace: Workspace, release: str | None = None) -> None:
        self.workspace = workspace
        self.folder = workspace.release(release)
        self.manifest = read_manifest(self.folder)
        self.tables = sorted(path.stem for path in (self.folder / "parquet").glob("*.parquet"))

    def has(self, table: str) -> bool:
        """A release lacks the tables that came after its version."""
        return table in self.tables or f"parquet/{table}.parquet" in self.manifest["outputs"]

    def scan(self, table: str) -> pl.LazyFrame:
        if not self.has(table):
            raise InputError(
                f"the release {self.manifest['id']} has no table {table}",
                "An earlier version of Retex made it. Refresh, and explain the new release.",
            )
        with self._sound(table) as path:
            rows = scan_parquet(path)
            rows.collect_schema()
        return rows

    def read(self, table: str, *conditions: pl.Expr, **equal: Any) -> pl.DataFrame:
        with self._sound(table):
            return self.scan(table).filter(True, *conditions, **equal).collect()

    @contextlib.contextmanager
    def _sound(self, table: str) -> Iterator[Path]:
        path = self.folder / "parquet" / f"{table}.parquet"
        try:
            yield path
        except (OSError, pl.exceptions.ComputeError):
            raise InputError(
                "this table is missing or damaged", "Restore it from a backup.", str(path)
            ) from None

    def refuse_misspelt_table(self, name: str) -> None:
        if "_" in name and (near := nearest(name, self.tables)):
            raise InputError(
                f'there is no table or component "{name}"',
                f"The nearest tables are: {', '.join(near)}.",
            )

    def heading(self) -> Section:
        facts = {
            "release": self.manifest["id"],
            "as_of": self.manifest["as_of"],
            "as_of_reason": self.manifest["as_of_reason"],
            "retex_version": self.manifest["retex_version"],
            "simulated": self.manifest["settings"]["simulated"],
        }
        return Section("release", "Release", pl.DataFrame([facts]), single=True)

    def settings(self, *left_out: str) -> Section:
        kept = {k: v for k, v in self.manifest["settings"].items() if k not in left_out}
        rows = pl.DataFrame(list(_flat(kept)), ["setting", "value"], orient="row")
        return Section("settings", "Settings that have a value", rows)

    def upstream(self, table: str) -> pl.DataFrame:
        return self.read("table_lineage", table_name=table).sort("distance", "source_table")

    def delivered_behind(self, table: str) -> pl.Expr:
        """Selects, by table_name, the delivered tables upstream of this one."""
        sources = self.upstream(table)["source_table"]
        names = sources.filter(sources.str.starts_with(INBOX)).str.strip_prefix(INBOX)
        return pl.col("table_name").is_in(names.to_list())

    def files(self, table: str) -> Section:
        return self.listed_files(self.read("deliveries", self.delivered_behind(table)))

    def listed_files(self, files: pl.DataFrame) -> Section:
        held = [self.workspace.archived(sha256).is_file() for sha256 in files["sha256"]]
        return Section(
            "files",
            "Files, each kept as archive/<first two digits>/<sha256>",
            files.with_columns(in_archive=pl.Series(held, dtype=pl.Boolean)),
        )

    def row_counts(self, table: str) -> Section:
        counts = self.read("row_counts", self.delivered_behind(table))
        return Section("row_counts", "What became of the delivered rows", counts)

    def subjects_behind(self, table: str) -> set[str]:
        """The table's own subject, and the subjects of the tables upstream of it."""
        tables = [table, *self.upstream(table)["source_table"]]
        return set(self.read("table_lineage", pl.col("table_name").is_in(tables))["subject"])

    def unrelated_sections(self, table: str) -> list[str]:
        """The sections of retex.toml that belong to subjects on which the table does not depend."""
        subjects = self.subjects_behind(table)
        return [
            heading
            for module in modules("subjects/*/settings.py")
            if module.__name__.split(".")[-2] not in subjects
            for heading in module.SECTIONS
        ]

    def notices(self, table: str) -> Section:
        """The notices about the inbox and about the subjects on which the table depends."""
        concerned = pl.col("subject").is_in(["inbox", *self.subjects_behind(table)])
        return Section("notices", "Notices", self.read("notices", concerned))


def _flat(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in settings.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{name}.")
        elif value is not None and value != []:
            yield prefix + name, json.dumps(value, ensure_ascii=False)
