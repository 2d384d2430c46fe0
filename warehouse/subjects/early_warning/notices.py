"""What the journal says of early warnings."""

from typing import Any

import polars as pl

from retex.months import month_text
from warehouse.core.journal import Journal, counted, listed
from warehouse.subjects.early_warning.settings import WarningSettings

_MOST_WARNINGS = 10
_FEWEST_MONTHS = 3


def report_alarms(alarms: pl.DataFrame, journal: Journal) -> None:
    recent = alarms.filter("recent").sort(
        "raised_month", "project", "production_month", descending=[True, False, False]
    )
    for alarm in recent.head(_MOST_WARNINGS).iter_rows(named=True):
        batch = f" Its batch had {alarm['evidence']}." if alarm["evidence"] else ""
        suspects = f" Over-represented: {alarm['components']}." if alarm["components"] else ""
        journal.warn(
            "early_warning",
            f"Parts of {alarm['project']} made in {month_text(alarm['production_month'])} had"
            f" {counted(alarm['observed'], 'claim')} by {month_text(alarm['raised_month'])}, where"
            f" {alarm['expected']:,.1f} were expected.{batch}{suspects}{_outlook(alarm)} Look for"
            " what changed that month.",
        )
    if (more := recent.height - _MOST_WARNINGS) > 0:
        journal.warn(
            "early_warning", f"See early_warnings for {counted(more, 'more recent alarm')}."
        )


def _outlook(alarm: dict[str, Any]) -> str:
    cost = alarm["final_extra_cost"]
    costing = "" if cost is None else f", costing {cost:,.0f} {alarm['currency'] or ''}".rstrip()
    return (
        f" By the end of warranty, expect about {alarm['final_extra_claims']:,.0f} extra claims"
        f" ({alarm['final_extra_claims_lower']:,.0f} to {alarm['final_extra_claims_upper']:,.0f})"
        f"{costing}."
    )


def report_unwatched(
    projects: pl.DataFrame, compared: pl.DataFrame, options: WarningSettings, journal: Journal
) -> None:
    """Names the projects that cannot be watched, since their lack of alarms means nothing."""
    left = projects.join(compared, on="project", how="left").sort("project")
    reasons = {
        "is off for {}: the sales have no production_month.": ~pl.col("has_volumes"),
        "is off for {}: the claims have no production_date.": (pl.col("placed") == 0)
        & (pl.col("claims") > 0),
        "is weak for {}: under half of the claims have a production_date.": 2 * pl.col("placed")
        < pl.col("claims"),
        "has too little earlier production to compare with for {}.": pl.col("compared")
        < _FEWEST_MONTHS,
    }
    for words, applies in reasons.items():
        if names := left.filter(applies)["project"].to_list():
            journal.inform("not_watched", f"Early warning {words.format(listed(names))}")
        left = left.filter(~applies)
    if left.height:
        journal.inform(
            "false_alarm_budget",
            f"Early warning watches {counted(left.height, 'project')}, with a budget of"
            f" {options.false_alarms_per_year:g} false alarms a year for the whole workspace.",
        )
