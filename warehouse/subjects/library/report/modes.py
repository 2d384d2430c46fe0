"""The laws of each failure mode, and of each site's production."""

import polars as pl

from retex.weibull import unreliability_column
from schemas.published.common import BLOCK, LEVEL
from warehouse.core import wording
from warehouse.render.parts import Meta, Parts, Tables, heading, label, paragraph
from warehouse.render.tables import Column, bounded, table
from warehouse.subjects.library.report.blocks import BLOCK_COLUMN, ORIGIN

ANCHOR = "modes"
TITLE = "Failure modes and sites"
ORDER = 45

AGE_MONTHS = 24
ROWS = 500

_FAILURES = pl.col("failures")
_LAW = [
    Column("failures", "Failures", wording.count),
    bounded("beta", "Shape β"),
    bounded("eta", "Scale η, months"),
    Column("failed", f"Failed by {AGE_MONTHS} months", wording.probability, muted="past"),
]


def section(tables: Tables, meta: Meta) -> Parts:
    laws = (
        tables["weibull_parameters"]
        .filter(pl.col("level").is_in(["mode", "site"]))
        .with_columns(
            failed=unreliability_column(AGE_MONTHS, pl.col("beta"), pl.col("eta")),
            past=pl.col("oldest_age") < AGE_MONTHS,
        )
        .sort(-_FAILURES.sum().over("level", *BLOCK), *BLOCK, -_FAILURES, *LEVEL[-2:], "level")
        .collect()
    )
    reading = (
        f"Small figures are {wording.level(meta['confidence'])} bounds. Italics mark an age beyond"
        " those observed."
    )
    modes, sites = laws.filter(level="mode"), laws.filter(level="site")
    if modes.height:
        yield heading("By failure mode")
        yield paragraph(
            "Each mode is fitted alone. A block's fault tree is the OR of its modes, and is in the"
            " release's folder trees: there, a mode with few failures takes its block's shape."
            f" {reading}"
        )
        rows = modes.with_columns(ORIGIN, share=_FAILURES / _FAILURES.sum().over(BLOCK))
        columns = [
            *(BLOCK_COLUMN, Column("failure_mode", "Failure mode")),
            *(Column("share", "Of the block's failures", wording.percent), *_LAW),
        ]
        yield table(rows, columns, source="weibull_parameters", note="note", limit=ROWS)
    if sites.height:
        yield heading("By site")
        yield paragraph(
            "Each plant's production is fitted alone. Plants may serve different customers and"
            f" markets, so a gap between two is a lead, and no proof of its cause. {reading}"
        )
        whole = pl.col("component").is_null()
        rows = sites.sort(~whole, maintain_order=True).with_columns(
            component=pl.coalesce("component", "product"),
            origin=pl.when(whole)
            .then(pl.lit("All components"))
            .otherwise(label("technology", "product")),
        )
        columns = [BLOCK_COLUMN, Column("site", "Site"), *_LAW]
        yield table(rows, columns, source="weibull_parameters", note="note", limit=ROWS)
