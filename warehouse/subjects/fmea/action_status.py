"""Works out the status of each FMEA line's action."""

import datetime

import polars as pl

from retex.months import month_of
from schemas.published.common import BLOCK
from warehouse.core.names import fold_expr
from warehouse.subjects.fmea.lines import calls_for_action
from warehouse.subjects.fmea.settings import FmeaSettings

# What teams write in the action's cell to say that there is none.
_NONE = r"^(none|no action|n/?a|aucune?( action)?|n[ée]ant|r\.?a\.?s|sans objet|无|[-–—/]*)\.?$"


def with_effects(
    pairs: pl.DataFrame,
    lines: pl.DataFrame,
    effects: pl.DataFrame,
    first_production: datetime.date | None,
    options: FmeaSettings,
) -> pl.DataFrame:
    """Gives each line and block the corrective action nearest to the line's done_date."""
    dates = lines.filter("done").select("row_id", "done_date")
    pairs = pairs.join(dates, on="row_id", how="left")
    gap = (pl.col("effective_date") - pl.col("done_date")).dt.total_days().abs()
    own = (
        pairs.select("row_id", *BLOCK, "done_date")
        .join(effects, on=BLOCK)
        .filter(gap <= options.action_window_days)
        .sort(gap, "effective_date")
        .unique(["row_id", *BLOCK], keep="first")
        .select(
            *("row_id", *BLOCK, "effective_date", "hazard_ratio", "verdict"),
            ratio_lower="lower",
            recent="provisional",
        )
    )
    since = effects.filter("in_library").group_by(BLOCK).agg(since=pl.max("effective_date"))
    in_design = (pl.col("done_date") <= pl.lit(first_production, pl.Date)).fill_null(False)
    in_library = pl.coalesce("effective_date", "done_date") <= pl.col("since")
    return (
        pairs.join(own, on=["row_id", *BLOCK], how="left")
        .join(since, on=BLOCK, how="left")
        .with_columns(in_design=in_design, made_after=in_design | in_library.fill_null(False))
    )


def follow_up(
    lines: pl.DataFrame, pairs: pl.DataFrame, as_of: int | None, options: FmeaSettings
) -> pl.DataFrame:
    verdict = pl.col("verdict")
    no_gain = (verdict == "not shown") & (pl.col("ratio_lower") > 1 - options.least_gain)
    found = pairs.group_by("row_id").agg(
        pl.max("hazard_ratio"),
        pl.col("recent", "in_design").any(),
        compared=verdict.count(),
        improved=(verdict == "improved").sum(),
        failed=((verdict == "worse") | (no_gain & ~pl.col("recent"))).any(),
    )
    written = ~fold_expr(pl.col("action")).str.contains(_NONE)
    dated = pl.col("due_date").is_not_null() | pl.col("done_date").is_not_null()
    needed = calls_for_action("rpn", "action_priority", options) | (
        (pl.col("field_verdict") == "more frequent")
        & calls_for_action("field_rpn", "field_action_priority", options)
    )
    statuses = {
        "not effective": pl.col("failed"),
        "verified": (pl.col("compared") > 0) & (pl.col("improved") == pl.col("compared")),
        "done": pl.col("done"),
        "overdue": month_of(pl.col("due_date")) <= pl.lit(as_of, pl.Int32),
        "planned": written | dated,
        "needed": needed,
        "unrated": pl.col("rpn").is_null(),
    }
    first = (pl.when(holds).then(pl.lit(status)) for status, holds in statuses.items())
    return lines.join(found, on="row_id", how="left").with_columns(
        action_status=pl.coalesce(*first, pl.lit("not needed"))
    )
