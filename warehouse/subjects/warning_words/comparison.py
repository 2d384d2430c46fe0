"""Picks each early warning's verbatims, and those that they are compared with."""

import polars as pl

from retex.text.standing_out import words_standing_out

_MONTH = ["project", "production_month"]
# The verbatims read for one warning, and as many again for comparison.
_FEWEST_READ, _MOST_READ = 500, 5_000
_READ_IN_ALL = 100_000
# The multiples of this number fall evenly between 0 and 1, so they draw a sample with no seed.
_GOLDEN = 0.6180339887498949


def warning_words(
    warnings: pl.DataFrame, claims: pl.LazyFrame, reference_months: int
) -> pl.DataFrame | None:
    """The rows of early_warning_words, from early_warnings and fact_claims."""
    batches = (
        warnings.select("product", *_MONTH).unique(maintain_order=True).with_row_index("batch")
    )
    if batches.is_empty():
        return None
    months = _months(batches, reference_months).lazy()
    # A row for several parts has one verbatim, which must count once.
    claims = claims.filter(pl.col("verbatim").is_not_null(), pl.col("part") <= 1).select(
        "project",
        "verbatim",
        "claim_row",
        production_month="delivered_production_month",
        country="delivered_country",
        # Up to 2 months in service, then to 6, 14, 30 and so on.
        age_band=(pl.col("mis").clip(1) + 1.5).log(2).floor(),
    )
    most = min(max(_READ_IN_ALL // batches.height, _FEWEST_READ), _MOST_READ)
    counts = claims.join(months, on=_MONTH, how="semi").group_by(_MONTH).len()
    shares = (
        months.join(counts, on=_MONTH)
        .with_columns(share=most / pl.sum("len").over("batch", "own"))
        .collect(engine="streaming")
    )
    read = (
        claims.join(shares.lazy(), on=_MONTH)
        .filter(pl.col("claim_row") * _GOLDEN % 1 < pl.col("share"))
        .select("batch", "own", "country", "age_band", "verbatim")
        .collect(engine="streaming")
    )
    return words_standing_out(read).join(batches, on="batch") if read.height else None


def _months(batches: pl.DataFrame, reach: int) -> pl.DataFrame:
    """Each warning's `own` month, and the months on both sides of it that raised no alarm.

    With both sides, a change in how dealers write is less readily taken for a trait of the batch.
    """
    apart = pl.DataFrame({"apart": range(-reach, reach + 1)})
    months = batches.join(apart, how="cross").select(
        "batch",
        "project",
        pl.col("production_month").dt.offset_by(pl.format("{}mo", "apart")),
        own=pl.col("apart") == 0,
    )
    return pl.concat([months.filter("own"), months.join(batches, on=_MONTH, how="anti")])
