"""Testability predicted from a FMECA and its tests."""
