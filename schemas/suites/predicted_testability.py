"""Checks on predicted testability, and on its comparison with the field."""

from schemas.suites.base import Suite, at_most, between

SUITES = (
    Suite("testability_predicted", (between("value", 0, 1),)),
    Suite(
        "testability_comparison",
        (
            between("recalibrated", 0, 1),
            at_most("fdp_o_built_in", "fdp_o_all"),
            at_most("fip", "frp"),
        ),
    ),
)
