"""Names the units that have no remaining life to show, and accounts for their rows."""

import polars as pl

from warehouse.core.journal import Journal, listed

# By status: why the rows are excluded, and the remedy.
_UNUSED = {
    "no_limit": ("the item has no threshold", "Give it one in degradation_limits."),
    "too_few_readings": (
        "too few readings",
        "Add readings, or give beta and eta in degradation_limits to forecast by age alone.",
    ),
    "no_model": (
        "the model named cannot describe the readings",
        "See the note in remaining_life, and name another model or none.",
    ),
}
_UNIT = ("item", "serial")


def report_wear(
    readings: pl.DataFrame, limits: pl.DataFrame, lives: pl.DataFrame, journal: Journal
) -> None:
    for status, (reason, remedy) in _UNUSED.items():
        if (units := lives.filter(status=status)).height:
            journal.warn(
                f"degradation_{status}",
                f"No remaining life for {_named(units)}: {reason}. {remedy}",
            )
            rows = readings.join(units, on=_UNIT, how="semi", maintain_order="left")
            journal.set_aside("degradation", rows.with_columns(reason=pl.lit(reason)), "excluded")
    if (units := lives.filter(status="past_threshold")).height:
        journal.warn("past_threshold", f"Past the threshold, with no life left: {_named(units)}.")
    if (units := lives.filter(pl.col("readings") > 0, status="age_only")).height:
        journal.warn(
            "degradation_age_only",
            f"Forecast by age alone, in spite of their readings: {_named(units)}. See the note in"
            " remaining_life.",
        )
    read = lives.filter(pl.col("readings") > 0, ~pl.col("status").is_in(list(_UNUSED)))
    blank = readings.filter(pl.col("value").is_null())
    blank = blank.join(read, on=_UNIT, how="semi", maintain_order="left")
    reason = "no value, on a unit that has readings"
    journal.set_aside("degradation", blank.with_columns(reason=pl.lit(reason)), "excluded")
    idle = limits.filter(pl.col("beta").is_null())
    idle = idle.join(readings, on="item", how="anti", maintain_order="left")
    if idle.height:
        journal.warn(
            "degradation_no_readings",
            f"There is a limit but no reading for {listed(idle['item'].sort())}. Give the item"
            " the same name in degradation and degradation_limits.",
        )
        reason = "the item has no readings"
        journal.set_aside(
            "degradation_limits", idle.with_columns(reason=pl.lit(reason)), "excluded"
        )


def _named(units: pl.DataFrame) -> str:
    items = units.group_by("item", maintain_order=True).agg("serial")
    return listed(f"{item} ({listed(serials, 5)})" for item, serials in items.iter_rows())
