"""Dagster assets, one file per subject. Each reads, calls and returns."""
