"""The life left in units that wear, from their readings or from their age alone."""

from retex.degradation.age import remaining_life_by_age
from retex.degradation.forecast import forecast_remaining_life

__all__ = ["forecast_remaining_life", "remaining_life_by_age"]
