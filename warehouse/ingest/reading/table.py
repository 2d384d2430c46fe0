"""Reads one file as one declared table: bytes, grid of text, header, typed columns."""

from pathlib import Path

from retex.errors import InputError
from schemas.base import Delivered
from warehouse.core.cache import digest
from warehouse.core.settings.reading import ReadingSettings
from warehouse.ingest.reading.formats.file_names import as_path
from warehouse.ingest.reading.profiles import rules_for
from warehouse.ingest.reading.rows import Reading
from warehouse.ingest.reading.table_layout import layout_type


def read_table(
    path: Path,
    table: type[Delivered],
    settings: ReadingSettings,
    *,
    name: str | None = None,
    keep_unknown: bool = False,
) -> Reading:
    """Reads a file. `name`, its path under the inbox, chooses its profile and names it in messages.

    With `keep_unknown`, undeclared columns follow as text.
    """
    rules = rules_for(table, settings, name or path.name)
    layout = layout_type(table)(table, rules)
    try:
        reading = layout.read(path, layout.open(path), keep_unknown)
    except InputError as error:
        named = InputError(error.cause, error.remedy, error.file or rules.name, error.line)
        raise named from error.__cause__
    warnings = [f"{rules.name}: {one}" for one in reading.warnings]
    return Reading(reading.rows, reading.understood, warnings)


def reading_fingerprint(table: type[Delivered], settings: ReadingSettings, name: str) -> str:
    """A hash of what affects a reading, besides the code and the file's bytes."""
    rules = rules_for(table, settings, name)
    return digest(table.declared_name(), repr(rules), as_path(name).suffix)
