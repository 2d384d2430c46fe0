"""The rows of responsibility_shares and failure_pareto, from indicator_findings."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.numerics.intervals import binomial_bounds, weighted_sum_bounds

UNLISTED = "Unlisted failure codes"
_SUPPLIERS = ["supplier", "unknown_code"]
_SHARES = {"no_trouble_found": ["no_trouble_found"], "technical_factor": _SUPPLIERS}


def _total(values: pl.Expr) -> pl.Expr:
    """A sum that the order of rows and threads cannot change."""
    return (values * 2**20).round().cast(pl.Int128).sum().cast(pl.Float64) / 2**20


def _unrepresented() -> pl.Expr:
    return ((pl.sum("apart") - _total(pl.col("apart_weight"))) / pl.sum("claims")).round(6).abs()


def list_shares(findings: pl.DataFrame, confidence: float) -> pl.DataFrame:
    """Bounds are Clopper and Pearson's. Those of a corrected share take the number of equally
    weighted parts that would be as precise, as Korn and Graubard's do."""
    sums = {"parts": "analysed", "weight": "weight", "square": "weight_square"}
    unknown = pl.col("outcome") == "unknown_responsibility"
    rows = (
        findings.with_columns(
            unknown_responsibility=pl.col("analysed") * unknown,
            analysed=pl.col("analysed") * ~unknown,
        )
        .group_by("customer", "year")
        .agg(
            pl.sum("claims", "analysed", "unknown_responsibility"),
            *(_total(pl.col(column)).alias(name) for name, column in sums.items()),
            *(
                _total(pl.col(column).filter(pl.col("outcome").is_in(outcomes))).alias(
                    f"{share}_{name}"
                )
                for share, outcomes in _SHARES.items()
                for name, column in sums.items()
            ),
            unrepresented_share=_unrepresented(),
        )
        .filter(pl.col("analysed") > 0)
        .sort("customer", "year")
    )
    parts, weight, square = (rows[name].to_numpy() for name in sums)
    for name in _SHARES:
        hits, hit_weight, hit_square = (rows[f"{name}_{each}"].to_numpy() for each in sums)
        with np.errstate(invalid="ignore", divide="ignore"):
            share = hit_weight / weight
            spread = hit_square * (1 - share) ** 2 + (square - hit_square) * share**2
            effective = weight**2 * np.fmin(share * (1 - share) / spread, 1 / square)
        rows = rows.with_columns(
            *_bounded(f"{name}_raw", hits / parts, parts, confidence),
            *_bounded(name, share, effective, confidence),
        )
    return rows.fill_nan(None)


def _bounded(name: str, share: NDArray, parts: NDArray, confidence: float) -> list[pl.Series]:
    figures = np.where(
        np.isnan(share), np.nan, [share, *binomial_bounds(share * parts, parts, confidence)]
    )
    return [
        pl.Series(name + side, each)
        for side, each in zip(("", "_lower", "_upper"), figures, strict=True)
    ]


def list_pareto(findings: pl.DataFrame, confidence: float) -> pl.DataFrame:
    failures, cost = pl.col("failures"), pl.col("cost")

    def of_product(values: pl.Expr) -> pl.Expr:
        return _total(values).over("product")

    price = pl.coalesce(
        (cost / pl.col("costed")).fill_nan(None),
        (of_product(cost) / of_product(pl.col("costed"))).fill_nan(None),
    )
    unseen = findings.group_by("product").agg(unrepresented_share=_unrepresented())
    rows = (
        findings.filter(pl.col("outcome").is_in(_SUPPLIERS))
        .group_by("product", pl.col("component").fill_null(UNLISTED))
        .agg(
            pl.max("largest_weight"),
            pl.sum("analysed"),
            failures=_total(pl.col("weight")),
            square=_total(pl.col("weight_square")),
            costed=_total(pl.col("costed_weight")),
            cost=_total(cost),
        )
        .join(unseen, on="product")
        .sort("product", -failures, "component")
        .with_columns(cost=price * failures)
    )
    mean, variance, largest = rows.select("failures", "square", "largest_weight").to_numpy().T
    lower, upper = weighted_sum_bounds(mean, variance, largest, confidence)
    return rows.with_columns(
        failures_lower=lower,
        failures_upper=upper,
        share=failures / of_product(failures),
        rank=pl.int_range(1, pl.len() + 1).over("product"),
        cost_share=(cost / of_product(cost)).fill_nan(None),
        cost_rank=cost.rank("ordinal", descending=True).over("product"),
    )
