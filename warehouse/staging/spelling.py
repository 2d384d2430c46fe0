"""Gives each name one spelling in all tables, so that keys match despite case and spaces."""

from collections.abc import Mapping

import polars as pl

from schemas import DELIVERED
from warehouse.raw import Part
from warehouse.reading import fold_expr
from warehouse.run import scan_parquet

_SCHEMA = pl.Schema({"domain": pl.String, "written": pl.String, "table_rows": pl.Int64})


def respellings(parts: Mapping[str, list[Part]]) -> pl.DataFrame:
    """The names that change: domain, written, spelling.

    The smallest table that holds a name decides, since lists are kept with more care than
    extracts. Within it, the commonest spelling wins.
    """
    counts = [
        scan_parquet([part.path for part in parts[table]])
        .group_by(written=column.name)
        .len()
        .with_columns(
            domain=pl.lit(column.domain),
            table_rows=pl.lit(sum(part.rows for part in parts[table]), pl.Int64),
        )
        .select(*_SCHEMA, "len")
        for table, schema in DELIVERED.items()
        for column in schema.table_columns().values()
        if column.kind == "name" and parts[table]
    ]
    if not counts:
        return _SCHEMA.to_frame().select("domain", "written", spelling="written")
    tidy = pl.col("written").str.replace_all(r"\s+", " ")
    return (
        pl.concat(pl.collect_all(counts))
        .drop_nulls("written")
        .sort("table_rows", "len", "written", descending=[False, True, False])
        .with_columns(folded=fold_expr(pl.col("written")))
        .select("domain", "written", spelling=tidy.first().over("domain", "folded"))
        .filter(pl.col("written") != pl.col("spelling"))
        .unique()
    )


def one_spelling(names: pl.Expr) -> pl.Expr:
    """Within one column: names that differ by case or spaces take the first one's spelling."""
    return names.first().over(fold_expr(names))
