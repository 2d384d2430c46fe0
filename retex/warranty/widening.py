"""Widens bounds by the errors of the corrections for mileage and for returns.

The errors are independent of each other and of the fit. One standard error of each moves a block's
log cumulative hazard by `level + slope * (log(age) - pivot)`:

- `own`, of the usage of the block's claims;
- `shared`, of its product's spread of usage;
- `returns`, of a correction of returns. It multiplies the whole hazard, so it has no slope.
"""

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.special import ndtri

from retex.warranty.weibull.laws import figures

_BLOCK = ["product", "component", "technology"]
ERRORS = ["pivot", "own_level", "own_slope", "shared_level", "shared_slope", "returns_level"]


def correction_errors(usage: pl.DataFrame, returns: pl.DataFrame) -> pl.DataFrame:
    """Each block's row of `usage`, with the error of the correction that `returns` applies."""
    applied = returns.select(*_BLOCK, returns_level="applied_log_sd")
    rows = usage.join(applied, on=_BLOCK, how="left", maintain_order="left")
    return rows.with_columns(pl.col("returns_level").fill_null(0))


def widen_laws(
    laws: pl.DataFrame, usage: pl.DataFrame, confidence: float, eta: str = "eta"
) -> pl.DataFrame:
    """Widens the bounds of laws of blocks, or of products where `component` is empty. Laws at the
    level `claims` are not corrected, and stay as they are."""
    errors = pl.concat([usage, together(usage)], how="diagonal_relaxed").select(*_BLOCK, *ERRORS)
    rows = laws.join(errors, on=_BLOCK, how="left", nulls_equal=True, maintain_order="left")
    if "level" in laws.columns:
        rows = rows.with_columns(pl.col(ERRORS) * (pl.col("level") != "claims"))
    rows = widen_scales(rows, float(ndtri((1 + confidence) / 2)), eta)
    if "var_log_beta" in laws.columns:
        beta, scale = numbers(rows, "beta", eta)
        of_beta, of_eta = _slopes(rows) / beta, -hazard_moves(rows, np.log(scale)) / beta
        rows = rows.with_columns(
            pl.col(name) + np.nan_to_num((first * second).sum(axis=0))
            for name, first, second in (
                ("var_log_beta", of_beta, of_beta),
                ("var_log_eta", of_eta, of_eta),
                ("cov_log_beta_log_eta", of_beta, of_eta),
            )
        )
    return rows.select(laws.columns)


def together(usage: pl.DataFrame) -> pl.DataFrame:
    """The errors of the sum of each product's blocks. Their own errors are independent. Those of
    returns are taken as shared, which is the most that they can add."""
    weight = (pl.col("failures") + 0.5) / (pl.col("failures") + 0.5).sum()
    usage = usage.sort(_BLOCK).with_columns(weight=weight.over("product"))
    weight = pl.col("weight")
    # Rounded, because the last digits of a sum may depend on the number of threads.
    return usage.group_by("product", maintain_order=True).agg(
        (pl.col("pivot", "shared_level", "shared_slope", "returns_level") * weight).sum().round(8),
        (pl.col("own_level", "own_slope") * weight).pow(2).sum().sqrt().round(8),
        pl.col("km_per_year", "usage_log_sd").median(),
    )


def numbers(rows: pl.DataFrame, *names: str) -> NDArray:
    return rows.select(pl.col(names).cast(pl.Float64)).to_numpy().T


def _slopes(rows: pl.DataFrame) -> NDArray:
    own, shared = np.nan_to_num(numbers(rows, "own_slope", "shared_slope"))
    return np.array([own, shared, np.zeros(rows.height)])


def hazard_moves(rows: pl.DataFrame, log_age: NDArray) -> NDArray:
    """How the errors move each row's log cumulative hazard at its age, of shape (3, rows)."""
    names = "pivot", "own_level", "shared_level", "returns_level"
    pivot, *levels = np.nan_to_num(numbers(rows, *names))
    return np.array(levels) + _slopes(rows) * (log_age - pivot)


def widened(bounds: NDArray, estimate: NDArray, margin: NDArray) -> NDArray:
    """Adds a margin to the logs of a lower and an upper bound, as independent errors add."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        reach = np.hypot(np.log(bounds / estimate), margin)
        wider = estimate * np.exp(reach * [[-1], [1]])
    return np.where((margin > 0) & (estimate > 0) & np.isfinite(estimate), wider, bounds)


def widen_scales(rows: pl.DataFrame, z: float, eta: str) -> pl.DataFrame:
    """Widens the bounds of beta and eta, in rows that hold their errors."""
    beta, scale = numbers(rows, "beta", eta)
    errors = np.hypot.reduce([_slopes(rows), hazard_moves(rows, np.log(scale))], axis=1)
    for name, estimate, error in zip(("beta", eta), (beta, scale), errors, strict=True):
        names = f"{name}_lower", f"{name}_upper"
        bounds = widened(numbers(rows, *names), estimate, z * error / beta)
        rows = rows.with_columns(figures(**dict(zip(names, bounds, strict=True))))
    return rows
