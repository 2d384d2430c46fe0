"""The field's rating of each line, its verdict, and the modes that no line names."""

import polars as pl

from retex.fmea.modes import FIGURES
from retex.fmea.ratings import highest_probability, occurrence_rating
from schemas.published.common import BLOCK
from warehouse.core.names import fold_expr
from warehouse.subjects.fmea.library import FieldLaws
from warehouse.subjects.fmea.lines import priority, rpn
from warehouse.subjects.fmea.settings import FmeaSettings

_SIDES = dict(zip(FIGURES, ("", "_lower", "_upper"), strict=True))


def _published(options: FmeaSettings) -> list[pl.Expr]:
    limits = options.occurrence_limits
    return [
        *(pl.col(name).alias(f"field_unreliability{side}") for name, side in _SIDES.items()),
        *(
            occurrence_rating(name, limits).alias(f"field_occurrence{side}")
            for name, side in _SIDES.items()
        ),
    ]


def against_field(lines: pl.DataFrame, pairs: pl.DataFrame, options: FmeaSettings) -> pl.DataFrame:
    """Adds the field's occurrence, RPN and verdict to each line.

    `pairs` has one row per line and matching block. Its column `made_after` says whether the
    block's law describes parts made after the line's action.
    """
    rows = lines.join(_by_line(lines, pairs, options), on="row_id", how="left")
    rows = rows.with_columns(_published(options))
    rated = pl.col("current_occurrence")
    ratings = [pl.col("current_severity"), pl.col("field_occurrence"), pl.col("current_detection")]
    too_low = rated < pl.col("field_occurrence_lower")
    too_high = rated > pl.col("field_occurrence_upper")
    # A process line rates defects made, and the field sees only those that escape.
    surely_rarer = pl.col("kind").ne_missing("process") & (
        rated > occurrence_rating("ceiling", options.occurrence_limits)
    )
    return rows.with_columns(
        field_rpn=rpn(ratings),
        field_action_priority=priority(ratings, options),
        field_verdict=pl.when(too_low, pl.col("lower") > pl.col("allowed"))
        .then(pl.lit("more frequent"))
        .when(too_high, surely_rarer)
        .then(pl.lit("rarer"))
        .when(too_low | too_high)
        .then(pl.lit("inconclusive"))
        .when(too_low.is_not_null())
        .then(pl.lit("agrees")),
    )


def _by_line(lines: pl.DataFrame, pairs: pl.DataFrame, options: FmeaSettings) -> pl.DataFrame:
    by_mode = pl.col("mode_failures").is_not_null().any().over("row_id")
    # A block in which the line's mode has never failed contributes zero to the estimate and the
    # lower bound, but still contributes its upper bound.
    unseen = dict.fromkeys(("failures", *FIGURES), pl.lit(0)) | {"upper": pl.col("unseen_upper")}
    rating = (
        pl.when("made_after")
        .then("current_occurrence")
        .otherwise(pl.max_horizontal("current_occurrence", "occurrence"))
    )
    claimed = highest_probability(rating, options.occurrence_limits).fill_null(1)
    volume = pl.col("volume_share").fill_null(0)
    pairs = (
        pairs.join(lines.select("row_id", "occurrence", "current_occurrence"), on="row_id")
        .sort("row_id", *BLOCK)
        .with_columns(
            *(
                pl.when(by_mode).then(pl.coalesce(f"mode_{name}", zero)).otherwise(name).alias(name)
                for name, zero in unseen.items()
            ),
            by_mode=by_mode,
            claimed=claimed,
            rivals=pl.when("has_modes").then("mode_key"),
            weight=pl.when(volume.sum().over("row_id") > 0).then(volume).otherwise(1),
        )
        .with_columns(
            # Several lines may describe the same failures. Together, their ratings allow the sum of
            # their highest probabilities.
            allowed=pl.when(pl.col("by_mode") | ~pl.col("has_modes"))
            .then(pl.col("claimed").sum().over(*BLOCK, "rivals"))
            .otherwise(1),
            sharing=pl.len().over(*BLOCK, "rivals"),
            unstated=pl.when("by_mode").then("unstated").otherwise(0),
        )
    )

    def mean(value: pl.Expr) -> pl.Expr:
        return (value * pl.col("weight")).sum() / pl.col("weight").sum()

    worst = pl.col("unreliability").arg_max()
    return pairs.group_by("row_id").agg(
        *(mean(pl.col(name)) for name in (*FIGURES, "allowed")),
        pl.col("extrapolated", "provisional", "has_modes").any(),
        pl.col("made_after").all(),
        pl.max("sharing", "unstated"),
        ceiling=mean(pl.col("upper") + pl.col("unstated")),
        field_law=pl.when(pl.first("by_mode")).then(pl.lit("mode")).otherwise(pl.lit("component")),
        field_failures=pl.sum("failures"),
        blocks=pl.len(),
        worst=pl.concat_str("product", "technology", separator=" / ").get(worst),
        worst_unreliability=pl.max("unreliability"),
    )


def missing_modes(
    lines: pl.DataFrame, pairs: pl.DataFrame, laws: FieldLaws, options: FmeaSettings
) -> pl.DataFrame:
    """The modes seen in the field that no line names, in the products that the FMEA covers.

    A line with no product covers every product.
    """
    products = lines.filter(pl.col("kind").ne_missing("means")).select(fold_expr(pl.col("product")))
    named = products.to_series()
    covered = fold_expr(pl.col("product")).is_in(named.drop_nulls().to_list()) | named.has_nulls()
    return (
        laws.modes.filter(covered)
        .join(pairs, on=[*BLOCK, "mode_key"], how="anti")
        .join(laws.blocks.select(*BLOCK, "extrapolated", "provisional"), on=BLOCK)
        .join(pairs.select(*BLOCK, component_in_fmea=True).unique(), on=BLOCK, how="left")
        .with_columns(
            *_published(options),
            pl.col("component_in_fmea").fill_null(False),
            field_failures="failures",
        )
    )
