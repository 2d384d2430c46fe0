"""From raw rows to staged tables: validated, with one spelling per name and one row per key."""

from warehouse.ingest.extra_tables import EXTRA_TABLES
from warehouse.ingest.staging.stage import stage_all

__all__ = ["EXTRA_TABLES", "stage_all"]
