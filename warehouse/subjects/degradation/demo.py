"""The demo's simulated readings of wear."""

import polars as pl

from retex.simulate.wear import wear_tables


def tables() -> dict[str, pl.DataFrame]:
    return wear_tables()
