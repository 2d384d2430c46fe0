"""One reader for every delivered table."""

from warehouse.core.settings.reading import ReadingSettings
from warehouse.ingest.reading.formats.file_names import file_role
from warehouse.ingest.reading.rows import Reading
from warehouse.ingest.reading.table import read_table, reading_fingerprint

__all__ = [
    "Reading",
    "ReadingSettings",
    "file_role",
    "read_table",
    "reading_fingerprint",
]
