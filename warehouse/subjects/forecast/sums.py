"""The sums behind the forecast: the tables of the exposure, and those that sql/ makes."""

from typing import NamedTuple

import polars as pl

from warehouse.core.run import Run


class Sums(NamedTuple):
    """Each field holds the table w8_<field>, unless `_NAMES` gives another."""

    markets: pl.DataFrame
    projects: pl.DataFrame
    origins: pl.DataFrame
    ages: pl.DataFrame
    volumes: pl.DataFrame
    claims: pl.DataFrame
    received: pl.DataFrame
    delays: pl.DataFrame
    windows: pl.DataFrame
    shares: pl.DataFrame
    findings: pl.DataFrame
    actions: pl.DataFrame
    campaigns: pl.DataFrame

    @classmethod
    def read(cls, run: Run) -> "Sums":
        return cls(*map(run.read, SUM_TABLES))


_OWN = ("received", "shares", "campaigns")
_NAMES = {name: f"w8_forecast_{name}" for name in _OWN} | {"actions": "w6_block_actions"}
SUM_TABLES = tuple(_NAMES.get(name, f"w8_{name}") for name in Sums._fields)
