"""Testability: predicted from an FMECA, and measured from removals."""
