"""What is assumed about the parts in service."""

import polars as pl

from warehouse.report import formats
from warehouse.report.parts import Meta, Parts, Tables, label, paragraph
from warehouse.report.tables import Column, table

TITLE = "Markets"
ORDER = 70


def section(tables: Tables, meta: Meta) -> Parts:
    first, last = (pl.col(name).dt.strftime("%Y-%m") for name in ("first_month", "last_month"))
    markets = (
        tables["markets"]
        .with_columns(
            window=pl.coalesce(pl.format("{} to {}", first, last), pl.format("up to {}", last)),
            left_out=pl.format("Left out of the study: {}", "left_out"),
            origin=label("product", "site"),
            warranty=pl.format("{} months", "warranty_months"),
        )
        .sort(pl.col("left_out").is_null(), "project", "country")
        .collect()
    )
    if markets.is_empty():
        return
    yield paragraph(
        "What the study takes as true of each project in each country. Parts are at risk only"
        " under warranty, and in the months of repair that the claims cover. Any market left out"
        " of the study comes first."
    )
    columns = [
        Column("project", "Project", detail="origin"),
        Column("country", "Country", detail="customer"),
        Column("units", "Parts in service", formats.count),
        Column("volume_source", "Counted from"),
        Column("claims", "Claims", formats.count),
        Column("warranty", "Warranty", detail="warranty_source"),
        Column("age_rule", "Age counted as"),
        Column("window", "Repairs used"),
    ]
    yield table(markets, columns, source="markets", note="left_out")
