"""Finds the few vehicles with several claims, so that only those are searched for second claims."""

import numpy as np
import polars as pl

from warehouse.core.arrays import repeated


def repeated_vins(claim_months: pl.LazyFrame, analysis_links: pl.LazyFrame) -> pl.DataFrame:
    """The VIN hashes that occur twice among claims, and analyses that stand for missing claims."""
    claim = pl.col("claim")
    stand_ins = analysis_links.filter(claim < 0).select(claim)
    vins = pl.concat(
        [
            claim_months.filter(claim >= 0),
            claim_months.filter(claim < 0).join(stand_ins, "claim", how="semi"),
        ]
    )
    hashes = vins.select("vin_hash").drop_nulls().collect().to_series()
    return pl.DataFrame({"vin_hash": repeated(np.sort(hashes.to_numpy()))})
