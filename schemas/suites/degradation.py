"""Checks on remaining life."""

from schemas.suites.base import Suite, between, within

SUITES = (
    Suite(
        "remaining_life",
        (between("lower", 0), between("mean", 0), *within("median", "lower", "upper")),
    ),
)
