"""What each stratum gives to the facts: the weight of its analyses, and its share of dated claims.

An analysed part stands for claims / analysed in its stratum. But small strata often have no
analysis by chance, and their claims must not drop out of a component's rate. So the strata that
could as easily have had none take them on:

    extra = claims * P / (1 - P),    P = (1 - the market's share analysed) ^ claims

which is unbiased in any slice. The extras are then raked until they equal the claims taken on in
each period and age band of a product, and in each market.
"""

import numpy as np
import polars as pl
from numpy.typing import NDArray

_STRATUM = ("market", "period", "band_start")
_PRODUCT_PERIOD, _PRODUCT_BAND = ("product_number", "period"), ("product_number", "band_start")
# Where one of these has no analysis, nothing is known of its claims' components.
_WHOLES = (_PRODUCT_BAND, _PRODUCT_PERIOD, ("market",))
# Nor where one of these has none, though this many were due: chance gives that once in 150.
_PARTS, _DUE = (("market", "period"), ("market", "band_start"), _STRATUM), 5
_ROUNDS = 30


def stratum_weights(months: pl.DataFrame) -> pl.DataFrame:
    """`months` is facts_strata. Returns facts_weights."""
    strata = months.group_by(*_STRATUM, "product_number", "project_number").agg(
        pl.sum("claims", "analysed", "datable", "undated")
    )
    strata = strata.sort(_STRATUM).with_columns(rate=_share("analysed", "claims", ("market",)))
    strata = strata.with_columns(represented=_represented(), dated=_dated())
    stood_for = pl.col("claims") + pl.Series(_extra_claims(strata))
    strata = strata.with_columns(
        weight=pl.when(pl.col("analysed") > 0).then(stood_for / pl.col("analysed"))
    )
    return months.join(strata, on=_STRATUM, maintain_order="left").select(
        "market", "repair_month", "band_start", "weight", "represented", "dated"
    )


def _share(part: str, whole: str, group: tuple[str, ...]) -> pl.Expr:
    return (pl.sum(part).over(group) / pl.sum(whole).over(group)).fill_nan(None)


def _represented() -> pl.Expr:
    """1 or 0. Where no claim shows which, it is the chance that a lone claim would be analysed."""

    def none(column: str, group: tuple[str, ...]) -> pl.Expr:
        return pl.sum(column).over(group) == 0

    unseen = [none("analysed", group) & ~none("claims", group) for group in _WHOLES] + [
        none("analysed", group) & (pl.sum("claims").over(group) * pl.col("rate") >= _DUE)
        for group in _PARTS
    ]
    return (
        pl.when(pl.any_horizontal(unseen))
        .then(0.0)
        .when(pl.any_horizontal(none("claims", group) for group in _WHOLES))
        .then(_share("analysed", "claims", ("product_number",)).fill_null(0))
        .otherwise(1.0)
    )


def _dated() -> pl.Expr:
    """A stratum with no claims takes the share of the nearest group that has some."""
    groups = (_STRATUM, ("market", "period"), ("project_number", "period"), ("project_number",))
    overall = (pl.sum("undated") / pl.sum("datable")).fill_nan(0)
    return 1 - pl.coalesce(*(_share("undated", "datable", group) for group in groups), overall)


def _extra_claims(strata: pl.DataFrame) -> NDArray:
    claims, rate = strata["claims"].to_numpy(), strata["rate"].fill_null(0).to_numpy()
    carries = strata["analysed"].to_numpy() > 0
    orphans = np.where(~carries & (strata["represented"].to_numpy() > 0), claims, 0)
    missed = np.where(carries, (1 - rate) ** claims, 0)
    # The floor lets large strata take claims on where there is no small one.
    extra = np.where(carries, claims * (missed / (1 - missed) + 1e-3), 0)
    groups = [
        strata.select(pl.struct(each).rank("dense")).to_series().to_numpy() for each in _WHOLES
    ]
    for _ in range(_ROUNDS):
        for group in groups:
            # A market must never lose its last stratum that can take claims on.
            extra = np.where(carries, np.maximum(extra, 1e-9), 0)
            held, due = np.bincount(group, extra), np.bincount(group, orphans)
            extra = extra * np.divide(due, held, out=np.zeros(held.size), where=held > 0)[group]
    return extra
