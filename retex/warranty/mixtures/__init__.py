"""Mixtures of Weibull laws, fitted to life tables."""
