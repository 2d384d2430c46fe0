"""Alarms on the claims of each month of production."""
