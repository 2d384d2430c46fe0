"""The analysed parts as series to watch, and the findings that stand out in an alarm."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.early_warning.batches import Sample
from retex.early_warning.limits import fisher_tail
from retex.early_warning.windows import Series
from retex.forecast import layout
from warehouse.core.arrays import as_array
from warehouse.subjects.early_warning.exposure import Looks
from warehouse.subjects.early_warning.sums import Sums

MONTH = ["project_number", "production_month"]
# The chance of wrongly naming a component when the month does not differ from its reference.
_NAMING_LEVEL = 0.05


def analysed_parts(sums: Sums) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows of w8_findings outside the months left out, each with its `look` and `series`; and
    the series, with their `project_number`, `product`, `finding` and `pool`."""
    left_out = sums.month_effects.filter("left_out")
    rows = sums.findings.join(left_out, on=["project_number", "repair_month"], how="anti")
    names = (
        rows.group_by("project_number", "finding")
        .agg(
            pl.sum("costed"),
            pl.col("cost_1024ths").cast(pl.Int128).sum(),
            since=pl.min("known_month"),
        )
        .join(sums.projects.select("project_number", "product"), on="project_number")
        .sort("product", "finding", "project_number")
        .with_columns(series=pl.int_range(pl.len()), pool=pl.struct("product", "finding").rle_id())
    )
    parts = rows.drop_nulls("production_month").join(
        names.select("project_number", "finding", "series"), on=["project_number", "finding"]
    )
    return parts.with_columns(look=pl.col("known_month") - pl.col("production_month")), names


def as_series(
    parts: pl.DataFrame, names: pl.DataFrame, looks: Looks, product_of: NDArray, watched: int
) -> tuple[Series, Sample]:
    """A finding's exposure is that of all claims, times the parts that the project analysed in
    that calendar month for each of its claims. So a change in sampling raises no alarm."""
    made, claims = looks.made, looks.claims[..., :watched]
    projects, months, watched = claims.shape
    parts = parts.filter(
        pl.col("production_month").is_between(made.start, made.stop - 1),
        pl.col("look").is_between(0, watched - 1),
    )
    series, month, look, count = (
        parts[name].to_numpy() for name in ("series", "production_month", "look", "analysed")
    )
    # The tests go through the looks in turn, so each look is kept in one piece.
    counts = np.zeros((watched, names.height, months), np.float32)
    np.add.at(
        counts.ravel(),
        np.ravel_multi_index((look, series, month - made.start), counts.shape),
        count.astype(np.float32),
    )
    analysed = as_array(parts, "analysed", **looks.axes)[..., :watched]

    project, month, look = np.indices(claims.shape).reshape(3, -1)
    parts_then, claims_then = (
        layout.sums((project, month + look), (projects, months + watched), each.ravel())
        for each in (analysed, claims)
    )
    sampled = (parts_then / (claims_then + 1))[project, month + look].reshape(claims.shape)

    since = names.group_by("pool").agg(pl.min("since"), pl.first("project_number"))
    first_seen = (since["since"].to_numpy() - made.start).clip(0, months + watched - 1)
    at = (product_of[since["project_number"].to_numpy()], first_seen)
    findings = layout.sums(at, (projects, months + watched), np.ones(since.height)).cumsum(axis=1)
    exposure = looks.exposure[..., :watched] * sampled
    project_of, pool_of = (
        names[name].to_numpy().astype(int) for name in ("project_number", "pool")
    )
    return (
        Series(counts.transpose(1, 2, 0), exposure, project_of, pool_of),
        Sample(analysed, claims * sampled, findings[product_of]),
    )


def suspects(alarms: pl.DataFrame, parts: pl.DataFrame, reference_months: int) -> pl.DataFrame:
    """For each alarm, the findings that are more frequent than in its reference months, among the
    parts younger than its `young_months`.

    Each finding gets a one-sided Fisher exact test on parts of the same ages, with a Bonferroni
    correction for the number of findings. The alarm's own `finding`, from its batch, needs none.
    """
    own = parts.join(alarms.select(*MONTH, "young_months"), on=MONTH)
    own = own.filter(pl.col("mis") < pl.col("young_months"))
    made = pl.col("production_month")
    reference = (
        own.group_by(MONTH)
        .agg(oldest=pl.max("mis"))
        .join(pl.DataFrame({"back": range(1, reference_months + 1)}), how="cross")
        .with_columns(flagged=made, production_month=(made - pl.col("back")).cast(pl.Int32))
        .join(alarms, on=MONTH, how="anti")
        .join(parts.select(*MONTH, "mis", "finding", "analysed"), on=MONTH)
        .filter(pl.col("mis") <= pl.col("oldest"))
        .select("project_number", "finding", production_month="flagged", usual="analysed")
    )
    counts = (
        pl.concat([own.select(*MONTH, "finding", "analysed"), reference], how="diagonal")
        .group_by(*MONTH, "finding")
        .agg(found=pl.sum("analysed"), usual=pl.sum("usual"))
        .with_columns(
            analysed=pl.sum("found").over(MONTH),
            all_usual=pl.sum("usual").over(MONTH),
            tests=pl.len().over(MONTH),
        )
        .join(alarms.select(*MONTH, of_batch="finding"), on=MONTH)
    )
    p_value = fisher_tail(*counts["found", "usual", "analysed", "all_usual"].to_numpy().T)
    share = (100 * pl.col("usual") / pl.col("all_usual")).round().cast(pl.Int64, strict=False)
    words = pl.format("{} ({} of {} analysed, usually {}%)", "finding", "found", "analysed", share)
    of_batch = pl.col("finding").eq_missing(pl.col("of_batch")) & (pl.col("p_value") < 0.5)
    named = (pl.col("p_value") * pl.col("tests") <= _NAMING_LEVEL) | of_batch
    return (
        counts.with_columns(p_value=pl.Series(p_value, dtype=pl.Float64), words=words)
        .sort("p_value", "finding")
        .group_by(MONTH)
        .agg(
            pl.first("analysed"),
            components=pl.col("words").filter(named),
            clearest=pl.col("finding").filter(named).first(),
        )
        .with_columns(pl.col("components").list.join("; ").replace("", None))
    )
