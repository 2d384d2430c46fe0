"""Runs the three tests, and keeps for each month of production the alarm that came first."""

import numpy as np
import polars as pl

from retex.early_warning.batches import Rules, watch_batches
from retex.early_warning.scatter import Scatter
from retex.early_warning.watch import SPENT_SHARE, monthly_budget, watch_production
from retex.early_warning.windows import Series, sums_before
from retex.forecast.layout import ratio
from retex.months import first_day
from schemas.published.early_warning import TESTS
from warehouse.subjects.early_warning.exposure import Looks
from warehouse.subjects.early_warning.findings import MONTH, as_series, suspects
from warehouse.subjects.early_warning.settings import WarningSettings

EARLY, CLAIMS, ANALYSES = TESTS


def find_alarms(
    projects: pl.DataFrame,
    looks: Looks,
    parts: pl.DataFrame,
    names: pl.DataFrame,
    options: WarningSettings,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The alarms; and by project, how many months of production were `compared` to a reference.
    `parts` and `names` are as from `analysed_parts`."""
    early = options.watch_months
    watched = int(np.clip(options.batch_months or np.inf, early, looks.claims.shape[2]))
    claims, exposure = looks.claims[..., :watched], looks.exposure[..., :watched]
    product_of = projects["product"].rank("dense").to_numpy().astype(int) - 1
    produced = looks.units > 0
    scatter = Scatter(claims, exposure, product_of)
    watch = watch_production(
        claims[..., :early],
        exposure[..., :early],
        produced,
        false_alarms_per_year=options.false_alarms_per_year,
        reference_months=options.reference_months,
        tolerated_ratio=options.tolerated_ratio,
        scatter=scatter,
    )
    budget = (1 - SPENT_SHARE) * monthly_budget(produced, options.false_alarms_per_year)
    rules = Rules(budget, scatter, options.reference_months, options.tolerated_ratio)
    series, sample = as_series(parts, names, looks, product_of, watched)
    of_claims = watch_batches(Series(claims, exposure, np.arange(len(claims)), product_of), rules)
    of_parts = watch_batches(series, rules, sample).join(
        names.select("series", "finding", project="project_number"), on="series"
    )
    batches = pl.concat(
        [
            of_claims.with_columns(test=pl.lit(CLAIMS), project="series"),
            of_parts.with_columns(test=pl.lit(ANALYSES)),
        ],
        how="diagonal_relaxed",
    )
    found = [
        watch.alarms.with_columns(test=pl.lit(EARLY), score=np.inf),
        _as_alarms(batches, looks, options.reference_months),
    ]
    alarms = (
        pl.concat(found, how="diagonal_relaxed")
        .sort("project", "month", "look", -pl.col("score"), "test", "finding")
        .with_columns(finding=pl.col("finding").drop_nulls().first().over("project", "month"))
        .unique(["project", "month"], keep="first", maintain_order=True)
        .select(
            *("observed", "expected", "limit", "test", "evidence", "finding"),
            project_number=pl.col("project").cast(pl.Int32),
            production_month=(pl.col("month") + looks.made.start).cast(pl.Int32),
            raised_month=pl.col("month") + looks.made.start + pl.col("look"),
            ratio=pl.when(pl.col("expected") > 0).then(pl.col("observed") / pl.col("expected")),
            young_months=pl.when(pl.col("test") == EARLY).then(early).otherwise(watched),
        )
    )
    named = suspects(alarms, parts, options.reference_months)
    alarms = alarms.join(named, on=MONTH, how="left", maintain_order="left").with_columns(
        pl.col("analysed").fill_null(0), finding=pl.coalesce("finding", "clearest")
    )
    return alarms, projects.select("project", compared=(watch.compared & produced).sum(1))


def _as_alarms(batches: pl.DataFrame, looks: Looks, reference_months: int) -> pl.DataFrame:
    """Puts the counts of each batch into words, and gives its months their own counts of claims,
    against the months before the batch."""
    project, month, first, now = batches["project", "month", "first", "now"].to_numpy().T
    usual, base = (
        sums_before(each, reference_months)[project, first]
        for each in (looks.claims, looks.exposure)
    )
    so_far = (np.arange(base.shape[1]) <= (now - month)[:, None]) & (base > 0)
    observed = (looks.claims[project, month] * so_far).sum(axis=1).astype(int)
    expected = (looks.exposure[project, month] * ratio(usual, base) * so_far).sum(axis=1)

    def month_text(offset: pl.Expr) -> pl.Expr:
        return first_day(offset + looks.made.start).dt.strftime("%Y-%m")

    start, end = month_text(pl.col("first")), month_text(pl.col("last"))
    evidence = pl.format(
        "{} {} on parts made {}{}, where {} were expected",
        pl.col("observed").cast(pl.Int64),
        pl.format("findings of {}", "finding").fill_null("claims"),
        pl.when(start == end).then("in " + start).otherwise("from " + start + " to " + end),
        pl.when(pl.col("projects") > 1)
        .then(pl.format(" in {} projects", "projects"))
        .fill_null(""),
        pl.col("expected").round(1),
    )
    surplus = (batches["observed"] - batches["limit"]).to_numpy().astype(int)
    return batches.select(
        *("project", "month", "test", "finding", "score"),
        look=pl.col("now") - pl.col("month"),
        evidence=evidence,
        observed=observed,
        expected=expected,
        limit=(observed - surplus).clip(0),
    )
