"""FMEA ratings, and software error analysis."""
