"""Testability measured on removals."""
