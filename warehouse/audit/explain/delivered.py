"""A delivered file, from the archive: one of its lines, or a copy of it."""

import shutil
import tempfile
from pathlib import Path, PurePosixPath
from typing import Any

import polars as pl

from retex.errors import InputError
from warehouse.audit.explain.claims import FACTS
from warehouse.audit.explain.record import Record, Section
from warehouse.core.files import file_hash
from warehouse.core.names import fold
from warehouse.core.settings import Settings
from warehouse.core.suggestions import suggestions

_SHORTEST_HASH = 12


def find_file(record: Record, name: str) -> dict[str, Any] | None:
    """The row of `deliveries` for a path under the inbox, the end of one, or a hash."""
    files = record.read("deliveries")
    asked = fold(name.replace("\\", "/"))
    rows = [(fold(f"inbox/{row['file']}"), row) for row in files.iter_rows(named=True)]
    found = [row for _, row in rows if row["file"] == name] or [
        row
        for path, row in rows
        if f"/{path}".endswith(f"/{asked}")
        or (len(asked) >= _SHORTEST_HASH and row["sha256"].startswith(asked))
    ]
    if len(found) > 1:
        choices = ", ".join(row["file"] for row in found)
        raise InputError(f'several files match "{name}"', f"Choose among: {choices}.")
    return found[0] if found else None


def no_such_file(record: Record, name: str) -> InputError:
    near = suggestions(name, record.read("deliveries")["file"])
    return InputError(
        f'the release {record.manifest["id"]} read no file "{name}"',
        f"The nearest are: {', '.join(near)}." if near else "The table deliveries lists its files.",
    )


def explain_file(
    record: Record, file: dict[str, Any], line: int | None = None, sheet: str | None = None
) -> list[Section]:
    own = {"file": file["file"]}
    sections = [record.heading(), record.listed_files(record.read("deliveries", **own))]
    place = [pl.lit(True)]
    if line is not None:
        about, cells = _read_line(record, file, line, sheet)
        sections += [about, cells]
        line, sheet = about.rows.select("line", "sheet").row(0)
        place = [pl.col("line") == line]

    def rows_of(table: str) -> pl.LazyFrame:
        rows = record.scan(table).filter(*place, **own)
        if line is None or "sheet" not in rows.collect_schema():
            return rows
        return rows.filter((pl.col("sheet") == pl.lit(sheet, pl.String)).fill_null(True))

    if line is None and record.has("file_readings"):
        reading = record.read("file_readings", **own)
        sections.append(Section("reading", "How it was read", reading, single=True))
    set_aside = pl.concat(
        rows_of(f"{fate}_rows").group_by("reason").len("rows").with_columns(fate=pl.lit(fate))
        for fate in ("rejected", "excluded")
    )
    rows = set_aside.select("fate", "reason", "rows").sort("fate", "reason").collect()
    sections.append(Section("set_aside", "Rows rejected or excluded", rows))
    if line is not None and record.has(FACTS) and file["table_name"] == "claims":
        sections.append(Section("claim", "The claim as published", rows_of(FACTS).collect()))
    return sections


def copy_out(record: Record, file: dict[str, Any], destination: Path) -> Path:
    """Copies the file to a new path, or into a folder under its own name."""
    source, name = _archived(record, file), PurePosixPath(file["file"]).name
    target = destination / name if destination.is_dir() else destination
    record.workspace.refuse_own_path(target)
    try:
        copy = target.open("xb")
    except FileExistsError:
        remedy = "Give another path: no file is ever overwritten."
        raise InputError("it exists already", remedy, str(target)) from None
    except OSError as error:
        cause = f"it cannot be written ({error.strerror})"
        raise InputError(cause, "Give a path in a folder that exists.", str(target)) from None
    try:
        with copy, source.open("rb") as original:
            shutil.copyfileobj(original, copy)
    except BaseException:
        target.unlink(missing_ok=True)
        raise
    return target


def _archived(record: Record, file: dict[str, Any]) -> Path:
    """Only a file of the archive can match the hash, whatever a damaged table says."""
    path = record.workspace.archived(file["sha256"])
    if not path.is_file() or file_hash(path) != file["sha256"]:
        raise InputError(
            f"the archive's copy of {file['file']} is missing or was changed",
            "Restore it from a backup, or deliver the same file again.",
        )
    return path


def _read_line(
    record: Record, file: dict[str, Any], line: int, sheet: str | None
) -> tuple[Section, Section]:
    # The reader is slow to import, and nothing else in an explanation needs it.
    from schemas import DELIVERED
    from warehouse.ingest.reading.one_line import read_line

    settings = Settings.model_validate(record.manifest["settings"])
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        found = read_line(
            _archived(record, file),
            DELIVERED[file["table_name"]],
            settings,
            file["file"],
            line=line,
            sheet=sheet,
            scratch=Path(scratch),
        )
    about = {"file": file["file"], "sheet": found.part or None, "line": found.line}
    schema = {"column": pl.Int64, "heading": pl.String, "value": pl.String}
    cells = [(at, *pair) for at, pair in enumerate(found.cells, 1) if any(pair)]
    return (
        Section("line", "Line", pl.DataFrame([about]), single=True),
        Section("cells", "Its cells, as delivered", pl.DataFrame(cells, schema, orient="row")),
    )
