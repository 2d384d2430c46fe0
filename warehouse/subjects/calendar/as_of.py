"""Chooses the as-of month, and the last month that each customer has delivered whole."""

from collections.abc import Sequence

import polars as pl

from retex.errors import InputError
from retex.months import month_number, month_text
from retex.whole_months import Stream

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


# A customer with this many claims in a month can show on its own that the month is whole.
_WITNESS_CLAIMS = 30


def choose_months(claim_days: pl.DataFrame, as_of: str | None) -> pl.DataFrame:
    """One row per customer: has_reported and known_until; and, the same on each row, as_of, its
    reason, and last_plausible."""
    if claim_days.is_empty():
        raise InputError("no claim has a usable date", "Check the files in inbox/claims.")
    everyone = Stream.of(claim_days["day"], claim_days["claims"])
    end = everyone.last_continuous()
    by_report = claim_days.filter("has_reported")["claims"].sum() >= claim_days["claims"].sum() / 2
    customers = [
        (days.row(0, named=True), Stream.of(days["day"], days["claims"]))
        for days in claim_days.partition_by("customer")
    ]
    if as_of:
        month, reason = month_number(as_of), "It was set by the user."
    else:
        month = everyone.last_whole(end, steady=bool(by_report))
        # The month of a customer that is late looks partial, but only for that customer.
        if month < end and any(
            stream.records_in(month + 1) >= _WITNESS_CLAIMS
            and stream.last_whole(month + 1, steady=facts["has_reported"]) > month
            for facts, stream in customers
            if len(customers) > 1
        ):
            month += 1
        reason = f"It is the last complete month of {'reporting' if by_report else 'repairs'}."
        if month < end:
            reason += f" {month_text(month + 1)} was delivered in part, and is held back."
    rows = [
        (facts["customer"], facts["has_reported"], _known_until(facts, stream, month))
        for facts, stream in customers
    ]
    schema = {"customer": pl.String, "has_reported": pl.Boolean, "known_until": pl.Int32}
    return pl.DataFrame(rows, schema, orient="row").with_columns(
        as_of=pl.lit(month, pl.Int32),
        reason=pl.lit(reason),
        last_plausible=pl.lit(end + SLACK_MONTHS, pl.Int32),
    )


def _known_until(facts: dict, stream: Stream, as_of: int) -> int:
    if facts["set_last_month"] is not None:
        return min(facts["set_last_month"], as_of)
    return stream.last_whole(as_of, steady=facts["has_reported"])
