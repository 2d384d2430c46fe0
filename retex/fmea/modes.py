"""The share of parts that each failure mode has failed by one age."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.numerics.intervals import poisson_bounds
from retex.warranty.weibull.cells import read_cells
from retex.warranty.weibull.laws import figures, free_laws
from retex.warranty.weibull.profile import tabulate

_BLOCK = ["product", "component", "technology"]
_MODE = [*_BLOCK, "failure_mode"]
FIGURES = ("unreliability", "lower", "upper")


def mode_unreliability(
    life_tables: pl.DataFrame,
    blocks: pl.DataFrame,
    *,
    age_months: int,
    confidence: float,
    own_shape_failures: int,
) -> pl.DataFrame:
    """One row per mode of `life_tables`: `failures`, `own_shape` and the `FIGURES`.

    `blocks` has each block's `FIGURES` at that age, its `model` and `shape_fixed`. A mode has a
    Weibull law of its own if it has enough failures and its block is one fitted Weibull with other
    modes. Otherwise it takes a share of its block's cumulative hazard.
    """
    count, young = pl.col("failures"), pl.col("mis") < age_months
    hazard = (count / pl.col("exposure")).filter(young, pl.col("exposure") > 0)
    modes = (
        life_tables.sort(*_MODE, "mis")
        .group_by(_MODE, maintain_order=True)
        .agg(count.sum(), early=count.filter(young).sum(), hazard=hazard.sum())
        .join(blocks.select(*_BLOCK, *FIGURES, "model", "shape_fixed"), on=_BLOCK)
        .sort(_MODE)
    )
    # In a mixture the modes' shares change with age, so only failures up to this age count.
    by_age = (pl.col("model") != "weibull") & (pl.col("hazard").sum().over(_BLOCK) > 0)
    counted = pl.when(by_age).then("early").otherwise(count)
    weight = pl.when(by_age).then("hazard").otherwise(count)
    modes = modes.with_columns(
        counted=counted,
        total=counted.sum().over(_BLOCK),
        share=weight / weight.sum().over(_BLOCK),
        free=(pl.col("model") == "weibull")
        & ~pl.col("shape_fixed")
        & count.is_between(own_shape_failures, count.sum().over(_BLOCK), closed="left"),
    )
    own = _own_laws(
        life_tables.join(modes.filter("free"), on=_MODE, how="semi"), age_months, confidence
    )
    fitted = pl.col("unreliability_own").is_not_null()
    return (
        modes.with_columns(share_of_block(modes, confidence))
        .join(own, on=_MODE, how="left", suffix="_own")
        .select(
            *(*_MODE, "failures"),
            *(pl.when(fitted).then(f"{name}_own").otherwise(name).alias(name) for name in FIGURES),
            own_shape=fitted,
        )
    )


def share_of_block(rows: pl.DataFrame, confidence: float) -> pl.DataFrame:
    """The `FIGURES` of a mode that has a `share` of its block's cumulative hazard H.

    The mode has `counted` of the block's `total` failures. On each side, with `P(n)` the Poisson
    bound of a count, the log of the mode's hazard is bounded at the distance

        sqrt(log(H_bound / H)**2 + log(P(counted) / counted)**2 - log(P(total) / total)**2)

    This is the mode's own Poisson margin, widened by the part of the block's margin that comes
    from its uncertain shape. A block's only mode gets the block's bounds.
    """
    counted, total, share, *block = (
        rows[name].cast(pl.Float64).to_numpy() for name in ("counted", "total", "share", *FIGURES)
    )
    counted_lower, counted_upper = poisson_bounds(counted, confidence)
    total_lower, total_upper = poisson_bounds(total, confidence)
    with np.errstate(divide="ignore", invalid="ignore"):
        hazard, lowest, highest = -np.log1p(-np.array(block))

        def width(bound: NDArray, of_counted: NDArray, of_total: NDArray) -> NDArray:
            part, whole = np.log(of_counted / counted), np.log(of_total / total)
            return np.sqrt(np.log(bound / hazard) ** 2 + part**2 - whole**2)

        estimate = hazard * share
        below = width(lowest, counted_lower, total_lower)
        above = width(highest, counted_upper, total_upper)
        lower = np.where(counted > 0, estimate * np.exp(-below), 0)
        unseen = highest * counted_upper / total_upper
        upper = np.where(counted > 0, estimate * np.exp(above), unseen)
    values = -np.expm1(-np.array([estimate, lower, np.minimum(upper, highest)]))
    return figures(**dict(zip(FIGURES, values, strict=True)))


def _own_laws(life_tables: pl.DataFrame, age_months: int, confidence: float) -> pl.DataFrame:
    if life_tables.is_empty():
        return life_tables.select(_MODE).with_columns(figures(**dict.fromkeys(FIGURES, np.ones(0))))
    cells = read_cells(life_tables, _MODE)
    laws = free_laws(cells, tabulate(cells), confidence)
    found = np.flatnonzero(np.isfinite(laws.beta))
    values = laws.curves(found, np.full(found.size, age_months))
    return cells.keys[found].with_columns(figures(**dict(zip(FIGURES, values, strict=True))))
