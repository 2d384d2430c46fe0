"""The component library: a law to design with for every block, and its curve."""

from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.warranty import notes
from retex.warranty.library.misfit import EarlierTables, FitTest
from retex.warranty.library.pooled import pooled_laws
from retex.warranty.library.status import POOLED, apply_decisions, choose_status, with_doubts
from retex.warranty.mixtures.bounds import with_mixtures
from retex.warranty.mixtures.choice import MODELS, WEIBULL
from retex.warranty.mixtures.table import population_table
from retex.warranty.weibull.cells import Cells, read_cells
from retex.warranty.weibull.laws import Laws, check_shape, choose, figures, free_laws, poisson_laws
from retex.warranty.weibull.profile import Profile, tabulate

THE_OTHERS, ALL_TECHNOLOGIES = "The others", "All"

_BLOCK = ["product", "component", "technology"]
_AGES_MONTHS = np.arange(1, 181)
_NO_FAILURE = "With no failure, the estimate is the 50% confidence bound."
_LAW = ["beta", "beta_lower", "beta_upper", "eta_months", "eta_months_lower", "eta_months_upper"]
_COLUMNS = [
    *(*_BLOCK, "status", "failures", *_LAW, "model", "ks_p_value"),
    *("provisional", "shape_fixed", "oldest_age_months", "volume_share", "note"),
]


class LibraryTables(NamedTuple):
    library: pl.DataFrame
    curves: pl.DataFrame
    populations: pl.DataFrame


def build_library(
    life_tables: pl.DataFrame, blocks: pl.DataFrame, product_shapes: pl.DataFrame, **options: Any
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The library and its curves. The arguments are those of `library_tables`."""
    return library_tables(life_tables, blocks, product_shapes, **options)[:2]


def library_tables(
    life_tables: pl.DataFrame,
    blocks: pl.DataFrame,
    product_shapes: pl.DataFrame,
    *,
    confidence: float = 0.9,
    validated_failures: int = 30,
    review_failures: int = 10,
    fixed_shape: float | None = None,
    fit_test_level: float = 0.05,
    fit_test_replicates: int = 499,
    max_populations: int = 3,
    decisions: pl.DataFrame | None = None,
    earlier_tables: EarlierTables | None = None,
) -> LibraryTables:
    """The library, a row per block and per product's "The others"; its curves to 180 months; and
    the populations of its laws.

    `blocks` has product, component, technology and volume_share; `product_shapes` has product and
    beta. A block that is pooled or has no maximum takes `fixed_shape`, else its product's shape,
    else 1; but where the pooled blocks have enough failures together, they take the shape fitted
    to them all. Where `blocks` gives an `earlier_beta`, from before a corrective action, it comes
    next after `fixed_shape`. A block with no exposure has a row with no figure, and no curve.
    Where `blocks` gives a `doubt`, a sentence, the block is not validated.

    `decisions` has product, component, technology, decision ("keep" or "pool"), and perhaps reason
    and reviewer. They settle the blocks under review.

    `earlier_tables(blocks, months_back)` gives some blocks' life tables as they were then. With
    it, a block that has failed the test of fit stays under review until it passes clearly.
    """
    check_shape(fixed_shape)
    cells = read_cells(life_tables, _BLOCK, blocks)
    profile = tabulate(cells)
    free = free_laws(cells, profile, confidence)
    has_law, failures = np.isfinite(free.beta), cells.total_failures
    test = FitTest(
        fit_test_level, fit_test_replicates, validated_failures, review_failures, max_populations
    )
    choice, p_values = test.run(cells, free)
    misfit = p_values <= fit_test_level, test.failed_lately(cells, choice, p_values, earlier_tables)
    status, reason = choose_status(failures, has_law, *misfit, validated_failures, review_failures)
    if "doubt" in blocks.columns:
        keys = cells.keys.cast(pl.String)
        doubts = keys.join(blocks, on=_BLOCK, how="left", maintain_order="left")["doubt"]
        status, reason = with_doubts(status, reason, doubts.fill_null("").to_numpy().astype(str))
    rows = _describe_blocks(cells, blocks, product_shapes, fixed_shape)
    rows = rows.with_columns(
        figures(ks_p_value=p_values), status=pl.Series(status, dtype=pl.String)
    )
    rows = apply_decisions(rows, decisions, _BLOCK)
    alone = (rows["status"] != POOLED).to_numpy()
    fitted = has_law & alone
    assumed = cells.exposed & ~fitted
    choice = choice.only(fitted)

    others = _the_others(rows, cells, profile, confidence, review_failures)
    rows = _with_pool_shapes(rows, *others)
    if fixed_shape is None and "earlier_beta" in blocks.columns:
        rows = _with_earlier_shapes(rows, blocks)
    laws = choose(fitted, free, poisson_laws(cells, rows["fixed_beta"].to_numpy(), confidence))
    rows = rows.with_columns(
        notes.join_sentences(
            pl.when(pl.Series(reason != "")).then(pl.Series(reason, dtype=pl.String)),
            pl.col("decided"),
            *notes.about_model(choice.model),
            notes.sentence(fitted & np.isnan(p_values), "Too few ages for a test of fit."),
            *notes.about_no_maximum(cells, ~has_law & alone),
            *notes.about_data(cells),
            pl.when(pl.Series(assumed)).then("shape_source"),
            notes.sentence(assumed & (failures == 0), _NO_FAILURE),
            notes.sentence(laws.region.open_below | laws.region.open_above, notes.OPEN_BOUNDS),
        ),
        shape_fixed=assumed,
        model=pl.Series(MODELS[choice.model], dtype=pl.String),
    )
    library = pl.concat([_with_figures(rows, laws), _with_figures(*others)]).sort(_BLOCK)
    values = _weibull_curves(laws)
    with_mixtures(values, choice, laws, _AGES_MONTHS, confidence)
    return LibraryTables(
        library,
        _curve_rows([(rows, laws), others], np.hstack([values, _weibull_curves(others[1])])),
        population_table(library, rows.select(_BLOCK), choice),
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


def _with_earlier_shapes(rows: pl.DataFrame, blocks: pl.DataFrame) -> pl.DataFrame:
    """Gives a block the shape that it had before its corrective action, where that is known.

    Production since the action may be too young to show wear-out, which does not mean that it is
    gone.
    """
    earlier = blocks.select(*_BLOCK, "earlier_beta")
    source = pl.lit("The shape is assumed: that of its production before the action.")
    return rows.join(earlier, on=_BLOCK, how="left", maintain_order="left").with_columns(
        fixed_beta=pl.coalesce("earlier_beta", "fixed_beta"),
        shape_source=pl.when(pl.col("earlier_beta").is_null())
        .then("shape_source")
        .otherwise(source),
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
        members["volume_share"].fill_null(1.0).to_numpy(),
        pools["fixed_beta"].to_numpy(),
        confidence=confidence,
        review_failures=review_failures,
    )
    assumed = pl.Series(np.isfinite(laws.beta) & ~fitted)
    return pools.with_columns(
        notes.join_sentences(
            pl.format(
                "The sum of the hazards of the pooled blocks ({}), each times its share of the"
                " volume.",
                "members",
            ),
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
        model=pl.lit(str(MODELS[WEIBULL])),
        ks_p_value=pl.lit(None, pl.Float64),
        shape_fixed=assumed,
        # It stands in series with the other blocks in every part of the product.
        volume_share=pl.lit(1.0),
    ), laws


def _with_figures(rows: pl.DataFrame, laws: Laws) -> pl.DataFrame:
    values = (laws.beta, laws.beta_lower, laws.beta_upper, laws.eta, *laws.region.eta_bounds())
    rows = rows.with_columns(figures(**dict(zip(_LAW, values, strict=True))), provisional=False)
    return rows.with_columns(pl.when(pl.col("beta").is_not_null()).then("model")).select(_COLUMNS)


def _weibull_curves(laws: Laws) -> NDArray:
    """The estimate, lower and upper bound of the unreliability, of shape (3, blocks, ages)."""
    return laws.curves(np.arange(laws.beta.size), _AGES_MONTHS[None])


def _curve_rows(parts: list[tuple[pl.DataFrame, Laws]], curves: NDArray) -> pl.DataFrame:
    """`curves` holds the blocks of one part after those of another."""
    blocks = (
        pl.concat(
            rows.select(*_BLOCK, "oldest_age_months", has_law=pl.Series(np.isfinite(laws.beta)))
            for rows, laws in parts
        )
        .with_row_index("row")
        .filter("has_law")
        .sort(_BLOCK, maintain_order=True)
        .rechunk()
    )
    block = np.arange(blocks.height).repeat(_AGES_MONTHS.size)
    age = np.tile(_AGES_MONTHS, blocks.height)
    estimate, lower, upper = curves.take(blocks["row"].to_numpy(), axis=1).reshape(3, -1)
    return blocks.select(_BLOCK)[block].with_columns(
        pl.Series("age_months", age, pl.Int64),
        *figures(unreliability=estimate, lower=lower, upper=upper),
        extrapolated=age > blocks["oldest_age_months"].to_numpy()[block],
    )
