"""Accounts for every row and traces each figure: counts, checks, drift and lineage."""
