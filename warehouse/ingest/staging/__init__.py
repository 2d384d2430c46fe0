"""From raw rows to staged tables: validated, with one spelling per name and one row per key."""

from warehouse.ingest.staging.stage import EXTRA_TABLES, stage_all

__all__ = ["EXTRA_TABLES", "stage_all"]
