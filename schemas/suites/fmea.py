"""Checks on the FMEA."""

from schemas.suites.base import Suite, between, within

_FIELD = (
    between("field_unreliability", 0, 1),
    *within("field_unreliability"),
    *within("field_occurrence"),
)

SUITES = (
    Suite(
        "fmea_ratings",
        "ratings_are_on_their_scales",
        (between("rpn", 1, 1000), between("field_rpn", 1, 1000), *_FIELD),
    ),
)
