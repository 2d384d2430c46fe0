"""The sums behind early warning: the tables of the exposure, and those that sql/ makes."""

from typing import NamedTuple

import polars as pl

from warehouse.core.run import Run


class Sums(NamedTuple):
    """Each field holds the table w9_watch_<field>, or the exposure's w8_<field>."""

    markets: pl.DataFrame
    volumes: pl.DataFrame
    projects: pl.DataFrame
    rates: pl.DataFrame
    delays: pl.DataFrame
    gaps: pl.DataFrame
    placed: pl.DataFrame
    counts: pl.DataFrame
    ages: pl.DataFrame
    aged: pl.DataFrame
    parts: pl.DataFrame
    findings: pl.DataFrame
    month_effects: pl.DataFrame

    @classmethod
    def read(cls, run: Run) -> "Sums":
        return cls(*map(run.read, SUM_TABLES))


_SHARED = ("markets", "delays", "gaps", "findings", "month_effects")
SUM_TABLES = tuple(f"w8_{name}" if name in _SHARED else f"w9_watch_{name}" for name in Sums._fields)
