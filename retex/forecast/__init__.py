"""Forecasts of claims and cost, and early warnings."""

from retex.forecast.claims import forecast_claims

__all__ = ["forecast_claims"]
