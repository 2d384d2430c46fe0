"""The faults that real extracts hold, put into a simulated fleet."""

import numpy as np
import polars as pl

from retex.simulate.fleet import Fleet

_ROWS_PER_FAULT = 4

_REPAIR_BEFORE_SALE = pl.col("sale_date").str.to_date().dt.offset_by("-2mo").cast(pl.String)
# Each fault is a column and its new text.
_CLAIM_FAULTS = (
    ("repair_date", _REPAIR_BEFORE_SALE),
    ("repair_date", "2052-03-" + pl.col("repair_date").str.tail(2)),
    ("repair_date", pl.lit("see dealer")),
    ("sale_date", pl.lit("à confirmer")),
    ("vin", pl.lit("00000000000000000")),
    ("vin", pl.lit("UNKNOWN")),
)
_ANALYSIS_FAULTS = (
    ("failure_code", pl.lit("C99-M99")),
    ("responsibility", pl.lit("Under discussion")),
)


def add_bad_rows(fleet: Fleet, seed: int = 0) -> dict[str, pl.DataFrame]:
    """The fleet's tables ready for CSV, with a few dozen faults. Claims and analyses are text.

    Beside the faults in cells, some claims are delivered twice, and some analysed claims not at
    all. No claim has two faults.
    """
    rng = np.random.default_rng(seed)
    claims = fleet.tables["claims"].cast(pl.String)
    analyses = fleet.tables["analyses"].cast(pl.String)

    usable = claims.drop_nulls([name for name in ("sale_date", "mis") if name in claims.columns])
    unanalysed = usable.join(analyses, on="claim_id", how="anti", maintain_order="left")
    repeated, *spoilt = _deal(unanalysed, 1 + len(_CLAIM_FAULTS), rng)
    claims = _spoil(claims, _CLAIM_FAULTS, spoilt)

    failed = analyses.filter(pl.col("responsibility") == "Supplier")
    missing, *spoilt = _deal(failed, 1 + len(_ANALYSIS_FAULTS), rng)
    analyses = _spoil(analyses, _ANALYSIS_FAULTS, spoilt)

    claims = pl.concat([claims.filter(~missing), claims.filter(repeated)])
    return fleet.tables | {"claims": claims, "analyses": analyses}


def _deal(rows: pl.DataFrame, faults: int, rng: np.random.Generator) -> list[pl.Expr]:
    """For each fault, a condition that picks its own few rows."""
    chosen = rng.permutation(rows.height)[: faults * _ROWS_PER_FAULT]
    return [
        pl.col("claim_id").is_in(rows["claim_id"].gather(chosen[fault::faults]).implode())
        for fault in range(faults)
    ]


def _spoil(
    table: pl.DataFrame, faults: tuple[tuple[str, pl.Expr], ...], picks: list[pl.Expr]
) -> pl.DataFrame:
    for (column, text), picked in zip(faults, picks, strict=True):
        if {column, *text.meta.root_names()} <= set(table.columns):
            table = table.with_columns(pl.when(picked).then(text).otherwise(column).alias(column))
    return table
