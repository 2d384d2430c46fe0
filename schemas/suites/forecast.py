"""Checks on the forecast of claims."""

from schemas.suites.base import Suite, between, within

_ORDERED = (between("lower", 0), *within("expected", "lower", "upper"), *within("cost"))

SUITES = (
    Suite("claims_forecast", "claims_and_costs_are_within_bounds", _ORDERED),
    Suite("warranty_reserve", "claims_and_costs_are_within_bounds", _ORDERED),
    Suite("reserve_by_customer", "claims_and_costs_are_within_bounds", _ORDERED),
)
