"""Reads claims and analyses, whose time in service may be given in days."""

from collections.abc import Mapping

import polars as pl

from warehouse.ingest.reading.table_layout import Layout


class ClaimLayout(Layout):
    allows_batches = True

    def complete(
        self, rows: pl.DataFrame, headings: Mapping[str, str]
    ) -> tuple[pl.DataFrame, list[str]]:
        if self.rules.profile.units.get("mis") != "days" or "mis" not in headings:
            return rows, []
        # Days become a sale date and not months, since each customer counts months in its own way.
        sold = pl.col("repair_date") - pl.duration(days="mis")
        no_months = pl.lit(None, rows["mis"].dtype)
        return rows.with_columns(pl.col("sale_date").fill_null(sold), mis=no_months), []
