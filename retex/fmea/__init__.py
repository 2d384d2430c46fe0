"""FMEA ratings, and software error analysis."""

from retex.fmea.ratings import action_priority, occurrence_rating

__all__ = ["action_priority", "occurrence_rating"]
