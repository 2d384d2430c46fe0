"""Numerical methods that the subjects share: roots, maxima, exact bounds and products."""
