"""Checks on predicted testability, and on its comparison with the field."""

from schemas.suites.base import Suite, at_most, between

SUITES = (
    Suite("testability_predicted", "rates_are_shares", (between("value", 0, 1),)),
    Suite(
        "testability_comparison",
        "rates_agree_with_each_other",
        (
            between("recalibrated", 0, 1),
            at_most("fdp_o_built_in", "fdp_o_all"),
            at_most("fip", "frp"),
        ),
    ),
)
