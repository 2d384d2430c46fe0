"""Conversions between units of time."""

# A twelfth of the year of 8,760 hours that reliability handbooks use.
HOURS_PER_MONTH = 730.0
