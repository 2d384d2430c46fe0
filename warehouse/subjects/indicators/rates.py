"""The rows of warranty_indicators."""

import polars as pl

from retex.warranty.indicators.rates import rates_by_age

AGES_MONTHS = (3, 6, 12, 24, 36)
_LEVELS = ("product", "project", "customer")


def list_indicators(cells: pl.DataFrame, confidence: float) -> pl.DataFrame:
    """`cells` is indicator_cells."""
    markets = cells.unique(["project", "country"], keep="first", maintain_order=True)
    markets = markets.join(
        pl.DataFrame({"age_months": AGES_MONTHS}, {"age_months": pl.Int32}), how="cross"
    )
    units, covered = pl.col("units").round(), pl.col("warranty_months") >= pl.col("age_months")
    levels = []
    for level in _LEVELS:
        shares = markets.group_by(level, "age_months").agg(
            covered_share=units.filter(covered).sum() / units.sum()
        )
        rates = rates_by_age(cells, level, AGES_MONTHS, confidence)
        rates = rates.join(shares, on=[level, "age_months"])
        levels.append(rates.with_columns(level=pl.lit(level), name=level))
    note = "It describes only the markets whose warranty reaches this age."
    return (
        pl.concat(levels, how="diagonal")
        .with_columns(note=pl.when(pl.col("covered_share") < 1).then(pl.lit(note)))
        .sort("level", "name", "age_months")
    )
