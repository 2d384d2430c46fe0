"""Decides whether a step has work to do, from the receipt that it left when it last ran.

A receipt holds the version of everything that the step read (the code, its input tables, each
setting that it asked for, the journals of earlier steps) and of everything that it wrote. The
version of a table is made from its bytes. So a step that runs again and writes the same table
leaves the steps after it with nothing to do.
"""

import contextlib
import hashlib
import json
import logging
import shutil
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, cast

import polars as pl

from retex.errors import InputError
from warehouse.core.cache import code_version
from warehouse.core.files import checksum, file_hash, read_json, write_json
from warehouse.core.folders import file_names
from warehouse.core.journal import Journal, listed
from warehouse.core.run import ATTACHMENTS, JOURNAL, Run, Scope
from warehouse.core.settings import Settings
from warehouse.core.steps import STAGING_COUNTS, Graph, Step
from warehouse.core.subject import staged_tables

progress = logging.getLogger("retex.progress")

# The version of a working table whose subject was skipped.
ABSENT = "absent"
REMEDY = "Run a whole refresh. It computes only the tables that are not up to date."
_RECEIPT = "receipt.json"
# The kinds of thing that a step reads, and how a message names each.
_KINDS = {
    "code": "Retex",
    "subject": "the files that its subject needs",
    "table": "the table {}",
    "setting": "the setting {}",
    "journals": "the notices or the rows set aside",
    "outside": "the releases that it compares with",
}


@dataclass(frozen=True)
class Receipt:
    """Versions by name. A name in `read` is a kind, alone or as in `setting:confidence`."""

    read: dict[str, str]
    tables: dict[str, str]
    folders: dict[str, str]


class Ledger:
    """The receipts of a workspace, for one process of a run that holds the workspace's lock."""

    def __init__(self, run: Run, graph: Graph) -> None:
        self.run, self._graph = run, graph
        self._receipts: dict[Step, Receipt | None] = {}
        # The steps whose files were seen to match their receipts. Each is hashed once in a run.
        self._intact: set[Step] = set()
        self._settings = run.settings.model_dump(mode="json")
        self._staged: set[str] | None = None

    def version(self, table: str) -> str | None:
        """None if the table was never written, or if its last writing failed."""
        receipt = self._receipt(self._graph.writer(table))
        return receipt.tables.get(table) if receipt else None

    def why_stale(self, step: Step) -> str | None:
        """None if the step's tables are what it would write now."""
        receipt = self._receipt(step)
        if receipt is None:
            return "was not materialized"
        for fact, version in receipt.read.items():
            if self._current(step, fact) != version:
                kind, _, name = fact.partition(":")
                return f"was made before a change to {_KINDS[kind].format(name)}"
        return None if self._is_intact(step) else "was changed or damaged on the disk"

    def fulfil(self, step: Step) -> bool:
        """Brings the step's tables up to date with its inputs. Returns whether that took work."""
        present = self._has_files(step)
        self._require(step, step.inputs if present else ())
        if not step.always and self.why_stale(step) is None:
            return False
        self._clear(step)
        # The code comes first, so that the receipt of another version is read no further.
        facts = ["code", "subject", "outside"]
        if present:
            progress.info(step.subject.doing)
            facts += [f"table:{table}" for table in step.inputs]
            facts += self._compute(step)
        else:
            for table in step.tables:
                self.run.write(table, None)
        self._sign(step, facts)
        return True

    def supply(self, table: str, rows: pl.DataFrame) -> None:
        """Writes a step's only table in its place, and leaves its journal as it is."""
        self.run.write(table, rows)
        self._sign(self._graph.writer(table), ["code"])

    def drop_leftovers(self) -> None:
        """Deletes what no step writes: the tables of other versions, and the spill of a crash."""
        run = self.run
        known = {run.step_folder(step.name) for step in self._graph}
        known |= {run.path(table) for step in self._graph for table in step.tables}
        steps = run.step_folder("any").parent
        # Version 0.1.0 kept its tables in a folder of this name.
        found = [*run.folder.glob("*"), *steps.glob("*"), run.workspace.scratch / "run"]
        for path in set(found) - known - {steps}:
            with contextlib.suppress(OSError):
                _delete(path)

    def attachment_folders(self) -> list[Path]:
        folders = (self.run.step_folder(step.name) / ATTACHMENTS for step in self._graph)
        return [folder for folder in folders if folder.is_dir()]

    def refuse_stale(self) -> None:
        """Raises unless every step is up to date."""
        stale: dict[Step, str] = {}
        for step in self._graph:
            # What follows a stale step is stale too, so its own cause would add nothing.
            if stale.keys() & self._graph.upstream(step):
                continue
            if why := self.why_stale(step):
                stale[step] = f"{step.tables[0]} {why}"
        if stale:
            raise InputError(f"some tables are stale: {listed(stale.values(), 5)}", REMEDY)

    def _compute(self, step: Step) -> list[str]:
        """Runs the step, and returns what it turned out to read beside its inputs."""
        upstream = sorted(each.name for each in self._graph.upstream(step))
        scope = Scope(step.name, {*step.inputs, *step.tables}, upstream)
        watched = _WatchedSettings(self.run.settings)
        run = replace(self.run, settings=cast(Settings, watched), scope=scope)
        step.compute(run, Journal(run, step.name, step.subject.name))
        facts = [f"setting:{name}" for name in sorted(watched.asked & self._settings.keys())]
        if not scope.read_journals:
            return facts
        self._require(step, sorted(each.tables[0] for each in self._journaled(step)))
        return [*facts, "journals"]

    def _journaled(self, step: Step) -> list[Step]:
        """The steps before this one that have run, and so may have a journal."""
        return [each for each in self._graph.upstream(step) if self._receipt(each)]

    def _current(self, step: Step, fact: str) -> str:
        match fact.split(":"):
            case ["code"]:
                return code_version()
            case ["subject"]:
                return str(self._has_files(step))
            case ["table", table]:
                return str(self.version(table))
            case ["setting", name]:
                return _digest(self._settings[name])
            case ["journals"]:
                receipts = {each.name: self._receipt(each) for each in self._graph.upstream(step)}
                return _digest({n: r and r.folders[JOURNAL] for n, r in sorted(receipts.items())})
            case ["outside"]:
                return step.outside(self.run) if step.outside else ""
        raise ValueError(f"the receipt of {step.name} names an unknown thing: {fact}")

    def _has_files(self, step: Step) -> bool:
        if not step.subject.needs:
            return True
        if self._staged is None:
            self._require(step, [STAGING_COUNTS])
            self._staged = staged_tables(self.run.read(STAGING_COUNTS))
        return not step.subject.missing(self._staged)

    def _require(self, step: Step, tables: Iterable[str]) -> None:
        """A result made from a damaged table would look up to date once that table was mended."""
        missing = []
        for table in tables:
            if not self._is_intact(writer := self._graph.writer(table)):
                missing += self._damaged_tables(writer) or [table]
        if missing:
            raise InputError(
                f"{step.name} needs tables that are damaged or not materialized:"
                f" {listed(dict.fromkeys(missing), 5)}",
                "Materialize it together with its upstream assets.",
            )

    def _damaged_tables(self, step: Step) -> list[str]:
        receipt = self._receipt(step)
        recorded = receipt.tables.items() if receipt else ()
        return [name for name, was in recorded if _table_version(self.run.path(name)) != was]

    def _is_intact(self, step: Step) -> bool:
        if step not in self._intact:
            receipt = self._receipt(step)
            if receipt is None or self._written(step, receipt.read) != receipt:
                return False
            self._intact.add(step)
        return True

    def _clear(self, step: Step) -> None:
        """The receipt goes first, so that a step that is cut short counts as never run."""
        folder = self.run.step_folder(step.name)
        (folder / _RECEIPT).unlink(missing_ok=True)
        self._receipts[step] = None
        self._intact.discard(step)
        if STAGING_COUNTS in step.tables:
            self._staged = None
        self.run.folder.mkdir(parents=True, exist_ok=True)
        for path in (folder, *map(self.run.path, step.tables)):
            _delete(path)

    def _sign(self, step: Step, facts: Iterable[str]) -> None:
        receipt = self._written(step, {fact: self._current(step, fact) for fact in facts})
        write_json(self.run.step_folder(step.name) / _RECEIPT, asdict(receipt))
        self._receipts[step] = receipt
        self._intact.add(step)

    def _written(self, step: Step, read: dict[str, str]) -> Receipt:
        folder = self.run.step_folder(step.name)
        return Receipt(
            read,
            {table: _table_version(self.run.path(table)) for table in step.tables},
            {name: _folder_version(folder / name) for name in (JOURNAL, ATTACHMENTS)},
        )

    def _receipt(self, step: Step) -> Receipt | None:
        if step not in self._receipts:
            self._receipts[step] = None
            # A receipt that a power cut left unreadable counts as none.
            with contextlib.suppress(OSError, ValueError, TypeError):
                path = self.run.step_folder(step.name) / _RECEIPT
                self._receipts[step] = Receipt(**read_json(path))
        return self._receipts[step]


class _WatchedSettings:
    """Stands for the settings, and notes which of them a step asks for."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.asked: set[str] = set()

    def __getattr__(self, name: str) -> Any:
        # A method, such as model_dump, may read any setting.
        self.asked |= {name} if name in Settings.model_fields else Settings.model_fields.keys()
        return getattr(self._settings, name)

    def __iter__(self) -> Iterator[tuple[str, Any]]:
        return ((name, getattr(self, name)) for name in Settings.model_fields)


def _delete(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def _table_version(path: Path) -> str:
    if path.is_dir():
        # A long table has a file for each delivery, named after all that it was made from.
        return _digest([(name, checksum(path / name)) for name in file_names(path)])
    return file_hash(path) if path.exists() else ABSENT


def _folder_version(folder: Path) -> str:
    names = file_names(folder) if folder.is_dir() else []
    return _digest([(name, file_hash(folder / name)) for name in names])


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()
