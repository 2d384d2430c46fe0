"""Checks on early warnings."""

from schemas.suites.base import Suite, at_most, between

SUITES = (
    Suite(
        "early_warnings",
        "each_alarm_is_past_its_limit",
        (between("expected", 0), at_most("limit", "observed")),
    ),
)
