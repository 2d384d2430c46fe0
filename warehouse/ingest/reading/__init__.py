"""One reader for every delivered table."""

from warehouse.core.settings.reading import ReadingSettings
from warehouse.ingest.reading.formats.file_names import file_role
from warehouse.ingest.reading.table import Reading, fmea_layout, read_table, reading_fingerprint

__all__ = [
    "Reading",
    "ReadingSettings",
    "file_role",
    "fmea_layout",
    "read_table",
    "reading_fingerprint",
]
