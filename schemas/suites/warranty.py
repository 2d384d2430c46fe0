"""Checks on the sampling correction."""

from schemas.suites.base import Suite, at_most, between

SUITES = (
    Suite(
        "sampling_coefficients",
        "coefficients_are_shares",
        (between("coefficient", 0, 1), at_most("analysed", "claims"), between("unit_months", 0)),
    ),
)
