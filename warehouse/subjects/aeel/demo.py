"""The demo's simulated software modules, scores and errors."""

import polars as pl

from retex.simulate.software import software_tables


def tables() -> dict[str, pl.DataFrame]:
    return software_tables()
