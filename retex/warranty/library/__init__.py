"""Decides which blocks get a law of their own, and pools the others."""
