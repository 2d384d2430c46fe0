"""What the sections on the library share."""

import polars as pl

from schemas.published.common import BLOCK
from warehouse.render.parts import label
from warehouse.render.tables import Column

# This row of the library sums the pooled blocks, which have rows too.
IS_OTHERS = pl.col("component") == "The others"

# To show a block in one column of a table, add ORIGIN to the rows and use BLOCK_COLUMN.
ORIGIN = label("technology", "product").alias("origin")
BLOCK_COLUMN = Column("component", "Block", detail="origin")


def in_reading_order(library: pl.LazyFrame) -> pl.LazyFrame:
    """Blocks that stand alone, then The others, then its members; most failures first in each."""
    rank = pl.when(IS_OTHERS).then(1).when(status="pooled").then(2).otherwise(0)
    return library.sort(rank, -pl.col("failures"), *BLOCK)
