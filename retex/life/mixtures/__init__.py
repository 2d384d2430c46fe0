"""Mixtures of Weibull populations, and the defective fraction."""
