"""The figures that warranty teams follow: rates by age, shares of findings, and the Pareto."""
