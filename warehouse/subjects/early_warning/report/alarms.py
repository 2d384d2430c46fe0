"""The months of production that have raised an alarm."""

import polars as pl

from warehouse.core import wording
from warehouse.render.parts import Meta, Parts, Tables, paragraph
from warehouse.render.tables import Column, table

ANCHOR = "early-warnings"
TITLE = "Early warnings"
ORDER = 1


def section(tables: Tables, meta: Meta) -> Parts:
    alarms = (
        tables["early_warnings"]
        .sort(
            "recent", "ratio", "project", "production_month", descending=[True, True, False, False]
        )
        .with_columns(
            # Hyphens that do not break.
            pl.col("production_month", "raised_month").dt.strftime("%Y\u2011%m"),
            components=pl.coalesce(
                "components",
                pl.when(pl.col("analysed") > 0).then(
                    pl.format("Nothing stands out in {} analysed", "analysed")
                ),
                pl.lit("No part analysed"),
            ),
        )
        .collect()
    )
    if alarms.is_empty():
        if not tables["production_month_claims"].head(1).collect().is_empty():
            yield paragraph("No month of production has raised an alarm.")
        return
    yield paragraph(
        "These months of production had more claims than the months before them can explain."
        " Recent alarms come first, by ratio. Counts are those known when it was raised."
    )
    columns = [
        Column("project", "Project", detail="product"),
        Column("production_month", "Made in"),
        Column("raised_month", "Raised in"),
        Column("observed", "Claims", wording.count),
        Column("expected", "Expected", wording.number),
        Column("limit", "Limit", wording.count),
        Column("ratio", "Ratio", wording.number),
        Column("components", "Over-represented in analyses"),
    ]
    yield table(alarms, columns, source="early_warnings", shown=8)
