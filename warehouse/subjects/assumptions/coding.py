"""The check that a block's failures carry its codes, and that no other block's do."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.warranty.notes import whole_percent
from retex.warranty.verdicts import settle
from schemas.published.common import BLOCK

_FEWEST_PARTS = 5
_HOLDS = "Its codes are steady, and nearly all the failures of its product have a known code."
_NO_FAILURE = "No analysed part has one of its codes."
_UNCODED = (
    "Of the parts that may be failures of its product, {} ({}) have no known failure code or"
    " responsibility, and count for no block. Complete them in the analyses, in inbox/failure_codes"
    " or under [responsibility] in retex.toml."
)
# A part with neither a code nor a responsibility is still waiting for its analysis.
_IS_UNCODED = (pl.col("outcome") == "unknown_code") | (
    (pl.col("outcome") == "unknown_responsibility") & (pl.col("failure_code") != "")
)


def coding_checks(
    project_blocks: pl.DataFrame, doubts: pl.DataFrame, counts: pl.DataFrame, least_effect: float
) -> pl.DataFrame:
    """`doubts` is w6_component_doubts, which lists the components that have analysed parts, and
    `counts` is w6_code_counts. The effect is minus the share of the product's failures lost."""
    blocks = (
        project_blocks.select(BLOCK)
        .unique()
        .join(doubts.with_columns(coded=True), on=["product", "component"], how="left")
        .join(_uncoded(counts, least_effect), on="product", how="left")
    )
    percent = whole_percent(pl.col("share"))
    doubt = pl.coalesce("doubt", pl.when("too_many").then(pl.format(_UNCODED, "uncoded", percent)))
    coded = pl.col("coded").is_not_null()
    return blocks.select(
        *BLOCK,
        check_name=pl.lit("coding"),
        verdict=pl.when(doubt.is_not_null())
        .then(pl.lit("fails"))
        .when(coded)
        .then(pl.lit("holds"))
        .otherwise(pl.lit("untested")),
        effect=0 - pl.col("share"),
        note=pl.coalesce(doubt, pl.when(coded).then(pl.lit(_HOLDS)), pl.lit(_NO_FAILURE)),
    )


def _uncoded(counts: pl.DataFrame, least_effect: float) -> pl.DataFrame:
    """One row per product: its possible failures that count for no block."""
    counts = counts.drop_nulls("product").filter(_IS_UNCODED | (pl.col("outcome") == "supplier"))

    def until(months_back: int) -> pl.DataFrame:
        known = (pl.col("month") <= pl.max("month") - months_back).fill_null(True)
        return (
            counts.with_columns(pl.col("parts") * known)
            .group_by("product")
            .agg(pl.sum("parts"), uncoded=pl.col("parts").filter(_IS_UNCODED).sum())
            .select("product", "uncoded", share=pl.col("uncoded") / pl.col("parts"))
            .sort("product")
        )

    def evidence(months_back: int, rows: NDArray) -> tuple[NDArray, NDArray]:
        # The parts are counted, not sampled, so there is no chance to allow for.
        uncoded, share = until(months_back)["uncoded", "share"].to_numpy()[rows].T
        return np.where(uncoded >= _FEWEST_PARTS, 0.0, np.nan), share

    today = until(0)
    too_many = settle(evidence, today.height, level=0, least_effect=least_effect)
    return today.with_columns(too_many=too_many)
