"""Checks on the warranty's indicators."""

from schemas.suites.base import Suite, between, within

SUITES = (
    Suite(
        "warranty_indicators",
        "rates_are_within_bounds",
        (between("claims_per_1000_lower", 0), *within("claims_per_1000"), *within("cost_per_unit")),
    ),
)
