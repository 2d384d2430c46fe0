"""What the facts are made with."""

import polars as pl

from schemas.base import Working, column
from schemas.working.common import _Block


class BlockKeys(_Block):
    """One row per block of the study, and per product's pool: the key that its rows take."""

    _key = ("product", "component", "technology")

    block_key: str = column("As in blocks.")


class FactsWeights(Working):
    """One row per market, month of repair and age band: what its stratum gives to the facts."""

    _key = ("market", "repair_month", "band_start")

    market: pl.Int32 = column("The market, as in w8_markets.")
    repair_month: pl.Int32 = column("The month of repair.")
    band_start: pl.Int32 = column("The first month in service of the age band.")
    weight: float = column("The claims that an analysed one stands for.", blank=True)
    represented: float = column("The share of its claims that an analysis stands for.")
    dated: float = column("The share of its claims that give a month of production.")
