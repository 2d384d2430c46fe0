"""Life tables drawn from known mixtures, by plain averaging over the day of sale."""

import numpy as np
import polars as pl

from retex.warranty import library_tables

BLOCK = ["product", "component", "technology"]
MONTHS = 36

# Populations, as (fraction, beta, eta in months).
LAWS = {
    "early Weibull": [(1, 0.6, 1e6)],
    "wear Weibull": [(1, 2.5, 300)],
    "defective": [(0.002, 1.3, 8)],
    "early and wear": [(0.001, 0.9, 3), (0.999, 3, 280)],
    "two slopes": [(0.1, 0.6, 6e4), (0.9, 3.5, 220)],
    "early and constant": [(0.002, 1.5, 5), (0.998, 1, 40_000)],
    "three": [(0.001, 1, 1), (0.001, 5, 13), (0.998, 4, 150)],
}


def unreliability(populations, age):
    return sum(p * -np.expm1(-((age / eta) ** beta)) for p, beta, eta in populations)


def cell_hazards(populations):
    """By month in service. The warranty ends with the last."""
    sold = (np.arange(4000)[:, None] + 0.5) / 4000
    ages = np.clip(np.arange(MONTHS + 2) - sold, 0, MONTHS)
    return np.diff(-np.log1p(-unreliability(populations, ages)).mean(axis=0))


def draw(populations, failures, blocks=1, seed=0):
    """Tables that expect `failures` a block. With no seed, the counts are their means."""
    mis = np.arange(MONTHS + 1)
    exposure, hazards = 1 - mis / (MONTHS + 20), cell_hazards(populations)
    exposure *= failures / (exposure * hazards).sum()
    means = np.tile(exposure * hazards, blocks)
    counts = means.round() if seed is None else np.random.default_rng(seed).poisson(means)
    at_limit = pl.col("mis") == MONTHS
    return pl.DataFrame(
        {
            "component": np.repeat([f"{i:04}" for i in range(blocks)], mis.size),
            "mis": np.tile(mis, blocks),
            "failures": counts.astype(int),
            "exposure": np.tile(exposure, blocks),
        }
    ).with_columns(
        (pl.col("failures", "exposure") * at_limit).name.suffix("_at_limit"),
        product=pl.lit("P"),
        technology=pl.lit("T"),
    )


def build(tables, **options):
    blocks = tables.select(BLOCK).unique().with_columns(volume_share=1.0)
    return library_tables(tables, blocks, pl.DataFrame({"product": "P", "beta": 1.0}), **options)


def coverage(curves, populations, age):
    true = float(unreliability(populations, age))
    rows = curves.filter(age_months=age)
    return ((rows["lower"] <= true) & (true <= rows["upper"])).mean()
