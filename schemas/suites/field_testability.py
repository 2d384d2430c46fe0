"""Checks on the field's testability rates and mean times."""

from schemas.suites.base import Suite, at_most, between, positive, within

SUITES = (
    Suite(
        "testability_field",
        "rates_are_shares_within_bounds",
        (
            between("lower", 0, 1),
            between("upper", 0, 1),
            between("worst_case", 0, 1),
            between("best_case", 0, 1),
            *within("value", "lower", "upper"),
            at_most("numerator", "denominator"),
        ),
    ),
    Suite(
        "unit_reliability",
        "mean_times_are_within_bounds",
        (
            positive("mtbur_hours"),
            *within("mtbur_hours"),
            *within("mtbf_hours"),
            at_most("hardware_failures", "removals"),
        ),
    ),
)
