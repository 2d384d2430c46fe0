"""Checks on the dispatch forecast."""

from schemas.suites.base import Suite, at_most, between, within

SUITES = (
    Suite(
        "dispatch_summary",
        "rates_and_costs_are_in_range",
        (
            between("dispatch_reliability", 0, 1),
            between("cost", 0),
            at_most("oi_in_flight", "oi_total"),
            *within("oi_total"),
        ),
    ),
)
