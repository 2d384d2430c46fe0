"""One reader for every delivered table."""

from warehouse.reading.folding import fold, fold_expr
from warehouse.reading.names import file_role
from warehouse.reading.options import ReadingSettings
from warehouse.reading.table import Reading, fmea_layout, read_table, reading_fingerprint

__all__ = [
    "Reading",
    "ReadingSettings",
    "file_role",
    "fmea_layout",
    "fold",
    "fold_expr",
    "read_table",
    "reading_fingerprint",
]
