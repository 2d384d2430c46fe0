"""Checks on the forecast of claims."""

from schemas.suites.base import Suite, between, within

_ORDERED = (between("lower", 0), *within("expected", "lower", "upper"), *within("cost"))

SUITES = (Suite("claims_forecast", _ORDERED), Suite("warranty_reserve", _ORDERED))
