"""Warnings, then the choices that were made for the reader."""

import polars as pl

from warehouse.render.parts import Meta, Parts, Tables, heading, paragraph
from warehouse.render.tables import Column, table

ANCHOR = "attention"
TITLE = "What needs attention"
ORDER = 0


def section(tables: Tables, meta: Meta) -> Parts:
    notices = tables["notices"].sort("subject", "code", "message").collect()
    if notices.is_empty():
        return
    # One of each kind first, so that 200 warnings of one kind cannot bury another.
    notices = notices.sort(pl.int_range(pl.len()).over("severity", "code"), maintain_order=True)
    later = (pl.col("code") != "early_warning", ~pl.col("subject").is_in(["drift", "audit"]))
    warnings = notices.filter(severity="warning").sort(later, maintain_order=True)
    choices = notices.filter(severity="info")
    subject = Column("subject", "Subject")
    if warnings.is_empty():
        yield paragraph("This release raised no warning.")
    columns = [Column("severity", "", tag=True), subject, Column("message", "What happened")]
    yield table(warnings, columns, source="notices", shown=30)
    if not choices.is_empty():
        yield heading("Choices made")
        yield table(choices, [subject, Column("message", "Choice")], source="notices")
