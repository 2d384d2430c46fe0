"""The effects that the early warning reads, and the months that the forecast leaves out."""

import numpy as np
import polars as pl

from retex.forecast.effects import Effects
from retex.months import first_day
from schemas.base import Working
from schemas.working.effects import W8AgeRates, W8MonthEffects
from warehouse.core.journal import Journal, counted, listed

_MONTH = ["project", "repair_month"]
# The ordinary claims of a month left out are priced like those of this many months on each side.
_PRICE_MONTHS = 12


def age_rates(effects: Effects | None, projects: pl.DataFrame) -> pl.DataFrame:
    if effects is None:
        return W8AgeRates.table_dtypes().to_frame()
    layout = effects.cohorts.layout
    project, cell = np.indices(layout.shape).reshape(2, -1)
    rates = {"mis": layout.mis[cell], "kind": layout.kind[cell], "rate": effects.hazard.ravel()}
    rows = layout.projects[project].hstack(pl.DataFrame(rates))
    return as_declared(W8AgeRates, rows.join(projects, on="project"))


def as_declared(table: type[Working], rows: pl.DataFrame) -> pl.DataFrame:
    types = table.table_dtypes()
    return rows.select(types.names()).cast(types).sort(table._key)


def month_effects(effects: Effects | None, projects: pl.DataFrame, as_of: int) -> pl.DataFrame:
    """The rows of w8_month_effects, with their product and project."""
    if effects is None:
        rows = W8MonthEffects.table_dtypes().to_frame().cast({"repair_month": pl.Int64})
        return rows.join(projects, on="project_number")
    past, scatter = effects.past, effects.scatter
    months = np.arange(past.months[0], as_of + 1)
    project, month = np.indices((len(past.claims), months.size)).reshape(2, -1)
    later = ((0, 0), (0, months.size - past.months.size))
    rows = pl.DataFrame(
        {
            "repair_month": months[month],
            "season": effects.season[project, months[month] % 12],
            "left_out": np.pad(past.left_out, later).ravel(),
            "claims": np.pad(past.claims, later).ravel(),
            "expected": np.pad(past.expected, later).ravel(),
            "scatter": scatter.month[project],
            "common_scatter": scatter.common_month[project],
        }
    )
    extra = (pl.col("claims") - pl.col("expected")).clip(0) * pl.col("left_out")
    names = effects.cohorts.layout.projects[project]
    return names.hstack(rows).with_columns(extra_claims=extra).join(projects, on="project")


def campaign_rows(months: pl.DataFrame, history: pl.DataFrame, known: pl.DataFrame) -> pl.DataFrame:
    """The `months` left out, with their cost. `known` are the rows of the table campaigns."""
    last = pl.col("repair_month").filter(pl.col("expected") > 0).max().over("project")
    left_out = months.with_columns(is_last=pl.col("repair_month") == last).filter("left_out")
    paid = (
        history.join(left_out, on="project", how="semi", maintain_order="left")
        .group_by("project", repair_month="month")
        .agg(pl.col("costed", "cost").cum_sum().last())
    )
    price = pl.when(pl.sum("costed") > 0).then(pl.col("cost").sort().sum() / pl.sum("costed"))
    usual = (
        left_out.select(_MONTH)
        .join(paid.join(left_out, on=_MONTH, how="anti"), on="project")
        .filter((pl.col("repair_month") - pl.col("repair_month_right")).abs() <= _PRICE_MONTHS)
        .group_by(_MONTH)
        .agg(usual_price=price)
    )
    names = pl.col("component").drop_nulls().unique().sort().str.join(", ").replace("", None)
    named = known.group_by("project_number", pl.col("repair_month").cast(pl.Int64)).agg(
        components=names, finding=pl.lit("campaign")
    )
    ordinary = (pl.col("claims") - pl.col("extra_claims")) * pl.coalesce("usual_price", "price")
    return (
        left_out.join(paid.group_by(_MONTH).agg(price=price), on=_MONTH, how="left")
        .join(usual, on=_MONTH, how="left")
        .join(named, on=["project_number", "repair_month"], how="left")
        .with_columns(cost=pl.col("claims") * pl.col("price"))
        .with_columns(
            pl.col("finding").fill_null("spike"),
            pl.col("claims").round().cast(pl.Int64),
            extra_cost=(pl.col("cost") - ordinary).clip(0) * (pl.col("extra_claims") > 0),
            month=first_day(pl.col("repair_month")),
        )
        .sort("product", "project", "month")
    )


def report_left_out(rows: pl.DataFrame, journal: Journal) -> None:
    """A month that may be the start of a lasting rise is a warning, and the others a note."""
    for (product,), own in rows.group_by("product", maintain_order=True):
        months = own["month"].unique().sort().dt.strftime("%Y-%m")
        words = (
            f"{product}: the claims of {listed(months, 6)} are far above those of the months"
            f" around, by {counted(round(own['extra_claims'].sum()), 'claim')}. They are taken for"
            " a campaign, which the forecast does not project. See forecast_campaigns."
        )
        if own["is_last"].any():
            journal.warn(
                "forecast_campaign_open",
                f"{words} No later month shows that it is over: if it goes on, add its remaining"
                " claims to the reserve.",
            )
        else:
            journal.inform("forecast_campaign", words)
