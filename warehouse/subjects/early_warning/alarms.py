"""From the sums by look to alarms, and the components behind them."""

import polars as pl

from retex.early_warning.limits import fisher_tail
from retex.early_warning.watch import watch_production
from warehouse.core.arrays import as_array, span
from warehouse.subjects.early_warning.exposure import exposure_by_look
from warehouse.subjects.early_warning.settings import WarningSettings
from warehouse.subjects.early_warning.sums import Sums

MONTH = ["project", "production_month"]
# The chance of wrongly naming a component when the month does not differ from its reference.
_NAMING_LEVEL = 0.05


def find_alarms(sums: Sums, options: WarningSettings) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The alarms; and by project, how many months of production were `compared` to a reference."""
    names, made = sums.projects["project"], span(sums.volumes["production_month"])
    axes = {"project_number": range(len(names)), "production_month": made}
    produced = as_array(sums.volumes.with_columns(rows=1), "rows", **axes) > 0
    watch = watch_production(
        as_array(sums.counts, "claims", **axes, look=range(options.watch_months)),
        exposure_by_look(sums, made, options.watch_months),
        produced,
        false_alarms_per_year=options.false_alarms_per_year,
        reference_months=options.reference_months,
        tolerated_ratio=options.tolerated_ratio,
    )
    alarms = watch.alarms.with_columns(
        project=names.gather(watch.alarms["project"]),
        production_month=(pl.col("month") + made.start).cast(pl.Int32),
        raised_month=pl.col("month") + made.start + pl.col("look"),
        ratio=pl.when(pl.col("expected") > 0).then(pl.col("observed") / pl.col("expected")),
    )
    causes = (
        sums.findings.filter(pl.col("mis") < options.watch_months)
        .join(sums.projects, on="project_number")
        .rename({"finding": "cause"})
    )
    alarms = alarms.join(_suspects(alarms, causes, options), on=MONTH, how="left")
    compared = {"project": names, "compared": (watch.compared & produced).sum(1)}
    return alarms.with_columns(pl.col("analysed").fill_null(0)), pl.DataFrame(compared)


def _suspects(alarms: pl.DataFrame, causes: pl.DataFrame, options: WarningSettings) -> pl.DataFrame:
    """For each alarm, the findings that are more frequent than in its reference months.

    Each finding gets a one-sided Fisher exact test on parts of the same ages, with a Bonferroni
    correction for the number of findings.
    """
    own = causes.join(alarms, on=MONTH, how="semi")
    made = pl.col("production_month")
    reference = (
        own.group_by(MONTH)
        .agg(oldest=pl.max("mis"))
        .join(pl.DataFrame({"back": range(1, options.reference_months + 1)}), how="cross")
        .with_columns(flagged=made, production_month=(made - pl.col("back")).cast(pl.Int32))
        .join(alarms, on=MONTH, how="anti")
        .join(causes, on=MONTH)
        .filter(pl.col("mis") <= pl.col("oldest"))
        .select("project", "cause", production_month="flagged", usual="analysed")
    )
    counts = (
        pl.concat([own, reference], how="diagonal")
        .group_by(*MONTH, "cause")
        .agg(found=pl.sum("analysed"), usual=pl.sum("usual"))
        .with_columns(
            analysed=pl.sum("found").over(MONTH),
            all_usual=pl.sum("usual").over(MONTH),
            tests=pl.len().over(MONTH),
        )
    )
    p_value = fisher_tail(*counts["found", "usual", "analysed", "all_usual"].to_numpy().T)
    share = (100 * pl.col("usual") / pl.col("all_usual")).round().cast(pl.Int64, strict=False)
    words = pl.format("{} ({} of {} analysed, usually {}%)", "cause", "found", "analysed", share)
    named = pl.col("p_value") * pl.col("tests") <= _NAMING_LEVEL
    return (
        counts.with_columns(p_value=pl.Series(p_value, dtype=pl.Float64), words=words)
        .sort("p_value", "cause")
        .group_by(MONTH)
        .agg(pl.first("analysed"), components=pl.col("words").filter(named))
        .with_columns(pl.col("components").list.join("; ").replace("", None))
    )
