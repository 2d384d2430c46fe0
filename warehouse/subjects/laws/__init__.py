"""The Weibull laws of warranty data and of life data."""
