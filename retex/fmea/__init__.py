"""FMEA ratings, and software error analysis."""

from retex.fmea.aeel import analyse_software, rank_modules
from retex.fmea.ratings import action_priority, occurrence_rating

__all__ = ["action_priority", "analyse_software", "occurrence_rating", "rank_modules"]
