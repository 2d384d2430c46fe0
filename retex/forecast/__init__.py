"""Forecasts of claims and cost, and early warnings."""
