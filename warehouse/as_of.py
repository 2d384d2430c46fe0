"""The as-of month of the whole workspace."""

from collections.abc import Sequence

import polars as pl

from retex.warranty.calendar import Stream, month_number, month_text

# Past the end of the records by more than this, a date is a typing error and not an early delivery.
SLACK_MONTHS = 3

_SCHEMA = pl.Schema({"month": pl.Int32, "last_plausible": pl.Int32, "reason": pl.String})


def choose_as_of(
    study_month: pl.DataFrame | None, dates: Sequence[tuple[str, pl.Series]], as_of: str | None
) -> pl.DataFrame:
    """The claims decide; else the setting; else the first of `dates` that has any.

    `last_plausible` is for the first of `dates`, whatever decides.
    """
    month, end, reason = None, None, "No table in use has dates."
    for noun, days in dates:
        if len(days := days.drop_nulls()):
            stream = Stream.of(days, pl.repeat(1, len(days), eager=True))
            end = stream.last_continuous()
            month = stream.last_whole(end, steady=False)
            reason = f"It is the last complete month of {noun}."
            if month < end:
                reason += f" {month_text(month + 1)} was delivered in part, and is held back."
            break
    if study_month is not None:
        month, reason = study_month.select("as_of", "reason").row(0)
    elif as_of:
        month, reason = month_number(as_of), "It was set by the user."
    last = max((each for each in (month, end) if each is not None), default=None)
    row = (month, last and last + SLACK_MONTHS, reason)
    return pl.DataFrame([row], _SCHEMA, orient="row")
