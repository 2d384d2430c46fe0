"""Remaining life, from readings of wear."""
