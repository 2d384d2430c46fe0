"""The component library: a law to design with for every block, and its curve."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.warranty import notes
from retex.warranty.cells import Cells, read_cells
from retex.warranty.laws import Laws, check_shape, choose, figures, free_laws, poisson_laws
from retex.warranty.others import pooled_laws
from retex.warranty.profile import Profile, tabulate
from retex.warranty.status import POOLED, choose_status

THE_OTHERS, ALL_TECHNOLOGIES = "The others", "All"

_BLOCK = ["product", "component", "technology"]
_AGES_MONTHS = np.arange(1, 181)
_NO_FAILURE = "With no failure, the estimate is the 50% confidence bound."
_LAW = ["beta", "beta_lower", "beta_upper", "eta_months", "eta_months_lower", "eta_months_upper"]
_COLUMNS = [
    *(*_BLOCK, "status", "failures", *_LAW),
    *("shape_fixed", "oldest_age_months", "volume_share", "note"),
]


def build_library(
    life_tables: pl.DataFrame,
    blocks: pl.DataFrame,
    product_shapes: pl.DataFrame,
    *,
    confidence: float = 0.9,
    validated_failures: int = 30,
    review_failures: int = 10,
    fixed_shape: float | None = None,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The library, a row per block and per product's "The others", and its curves to 180 months.

    `blocks` has product, component, technology and volume_share; `product_shapes` has product and
    beta. A block that is pooled or has no maximum takes `fixed_shape`, else its product's shape,
    else 1; but where the pooled blocks have enough failures together, they take the shape fitted
    to them all. A block with no exposure has a row with no figure, and no curve.
    """
    check_shape(fixed_shape)
    cells = read_cells(life_tables, _BLOCK, blocks)
    profile = tabulate(cells)
    free = free_laws(cells, profile, confidence)
    has_law = np.isfinite(free.beta)
    status, reason = choose_status(
        cells.total_failures, has_law, validated_failures, review_failures
    )
    fitted = has_law & (status != POOLED)
    assumed = cells.exposed & ~fitted

    rows = _describe_blocks(cells, blocks, product_shapes, fixed_shape)
    rows = rows.with_columns(status=pl.Series(status, dtype=pl.String))
    others = _the_others(rows, cells, profile, confidence, review_failures)
    rows = _with_pool_shapes(rows, *others)
    laws = choose(fitted, free, poisson_laws(cells, rows["fixed_beta"].to_numpy(), confidence))
    rows = rows.with_columns(
        notes.join_sentences(
            pl.when(pl.Series(reason != "")).then(pl.Series(reason, dtype=pl.String)),
            *notes.about_no_maximum(cells, ~has_law & (status != POOLED)),
            *notes.about_data(cells),
            pl.when(pl.Series(assumed)).then("shape_source"),
            notes.sentence(assumed & (cells.total_failures == 0), _NO_FAILURE),
            notes.sentence(laws.region.open_below | laws.region.open_above, notes.OPEN_BOUNDS),
        ),
        shape_fixed=assumed,
    )
    parts = [(rows, laws), others]
    return (
        pl.concat(_with_figures(*part) for part in parts).sort(_BLOCK),
        _curves(parts),
    )


def _describe_blocks(
    cells: Cells, blocks: pl.DataFrame, product_shapes: pl.DataFrame, fixed_shape: float | None
) -> pl.DataFrame:
    setting, of_product = pl.lit(fixed_shape, pl.Float64), pl.col("beta")
    shares = blocks.select(pl.col(_BLOCK).cast(pl.String), pl.col("volume_share").cast(pl.Float64))
    shapes = product_shapes.select(
        pl.col("product").cast(pl.String), of_product.cast(pl.Float64).fill_nan(None)
    )
    return (
        cells.keys.cast(pl.String)
        .join(shares, on=_BLOCK, how="left", validate="1:1", maintain_order="left")
        .join(shapes, on="product", how="left", validate="m:1", maintain_order="left")
        .with_columns(
            failures=pl.Series(cells.total_failures).round().cast(pl.Int64),
            oldest_age_months=pl.Series(cells.oldest_mis, nan_to_null=True).cast(pl.Int64),
            fixed_beta=pl.coalesce(setting, of_product, 1.0),
            shape_source=pl.when(setting.is_not_null())
            .then(pl.lit("The shape is assumed: the setting."))
            .when(of_product.is_not_null())
            .then(pl.lit("The shape is assumed: the product's."))
            .otherwise(pl.lit("The shape is assumed: 1, a constant rate.")),
        )
    )


def _with_pool_shapes(rows: pl.DataFrame, pools: pl.DataFrame, laws: Laws) -> pl.DataFrame:
    """Where "The others" has a fitted shape its members take it, so that they add up to it."""
    shapes = pools.with_columns(figures(pool_beta=laws.beta)).filter(~pl.col("shape_fixed"))
    shapes = shapes.select("product", "status", "pool_beta")
    source = pl.lit('The shape is assumed: that of "The others".')
    return rows.join(
        shapes, on=["product", "status"], how="left", maintain_order="left"
    ).with_columns(
        fixed_beta=pl.coalesce("pool_beta", "fixed_beta"),
        shape_source=pl.when(pl.col("pool_beta").is_null()).then("shape_source").otherwise(source),
    )


def _the_others(
    rows: pl.DataFrame, cells: Cells, profile: Profile, confidence: float, review_failures: int
) -> tuple[pl.DataFrame, Laws]:
    members = rows.with_row_index("row").filter(pl.col("status") == POOLED)
    oldest = pl.col("oldest_age_months")
    pools = members.group_by("product", maintain_order=True).agg(
        pl.col("failures").sum(),
        pl.col("fixed_beta", "shape_source").first(),
        # The sum is extrapolated as soon as one of the hazards that make it up is.
        pl.coalesce(oldest.filter(pl.col("failures") > 0).min(), oldest.min()),
        members=pl.len(),
        unexposed=oldest.null_count(),
        no_failure=pl.col("failures").filter(oldest.is_not_null()).sum() == 0,
    )
    laws, fitted = pooled_laws(
        cells,
        profile,
        members["row"].to_numpy(),
        members["product"].rle_id().to_numpy(),
        pools["fixed_beta"].to_numpy(),
        confidence=confidence,
        review_failures=review_failures,
    )
    assumed = pl.Series(np.isfinite(laws.beta) & ~fitted)
    return pools.with_columns(
        notes.join_sentences(
            pl.format("The sum of the hazards of the pooled blocks ({}).", "members"),
            pl.when(pl.col("unexposed") > 0).then(
                pl.format("It leaves out those with no exposure ({}).", "unexposed")
            ),
            notes.sentence(fitted, "Their common shape is fitted."),
            pl.when(assumed).then("shape_source"),
            pl.when(assumed, pl.col("no_failure")).then(pl.lit(_NO_FAILURE)),
            notes.sentence(laws.region.open_below | laws.region.open_above, notes.OPEN_BOUNDS),
        ),
        component=pl.lit(THE_OTHERS),
        technology=pl.lit(ALL_TECHNOLOGIES),
        status=pl.lit(POOLED),
        shape_fixed=assumed,
        # It stands in series with the other blocks in every part of the product.
        volume_share=pl.lit(1.0),
    ), laws


def _with_figures(rows: pl.DataFrame, laws: Laws) -> pl.DataFrame:
    values = (laws.beta, laws.beta_lower, laws.beta_upper, laws.eta, *laws.region.eta_bounds())
    return rows.with_columns(figures(**dict(zip(_LAW, values, strict=True)))).select(_COLUMNS)


def _curves(parts: list[tuple[pl.DataFrame, Laws]]) -> pl.DataFrame:
    tables = []
    for rows, laws in parts:
        with_law: NDArray = np.flatnonzero(np.isfinite(laws.beta))
        block, age = np.repeat(with_law, _AGES_MONTHS.size), np.tile(_AGES_MONTHS, with_law.size)
        estimate, lower, upper = laws.curves(block, age)
        tables.append(
            rows.select(_BLOCK)[block].with_columns(
                pl.Series("age_months", age, pl.Int64),
                *figures(unreliability=estimate, lower=lower, upper=upper),
                extrapolated=age > rows["oldest_age_months"].to_numpy()[block],
            )
        )
    return pl.concat(tables).sort(_BLOCK, maintain_order=True)
