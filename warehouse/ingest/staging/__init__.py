"""From raw rows to staged tables: validated, with one spelling per name and one row per key."""

from warehouse.ingest.staging.stage import stage_all

__all__ = ["stage_all"]
