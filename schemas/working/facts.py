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


class FactsSales(Working):
    """One row per market, month of sale that is followed by month of production, and that month."""

    _key = ("market", "sale_month", "production_month")

    market: pl.Int32 = column("The market, as in w8_markets.")
    sale_month: pl.Int32 = column("The month of sale.")
    production_month: pl.Int32 = column("The month of production.")
    share: float = column("Its share of the parts sold in that month.")


class FactsAnalyses(Working):
    """One row per analysed part."""

    _key = ("claim", "part")

    claim: int = column("The claim, as in w1_claim_months.")
    part: pl.Int32 = column("Which of its parts, from 0.")
    origin: pl.Int32 = column("The claim's origin, as in w2_claim_origins.")
    meaning: pl.Int32 = column("The finding, as in w2_analysis_outcomes.")
    weight: float = column("The claims in the rates that it stands for.", blank=True)
    weight_in_totals: float = column("The same, in the rates or outside them.", blank=True)
