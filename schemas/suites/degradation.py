"""Checks on remaining life."""

from schemas.suites.base import Suite, between, within

SUITES = (
    Suite(
        "remaining_life",
        "lives_are_positive_and_within_bounds",
        (between("lower", 0), between("mean", 0), *within("median", "lower", "upper")),
    ),
)
