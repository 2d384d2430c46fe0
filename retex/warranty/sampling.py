"""The cell-by-cell sampling correction beside the single coefficient."""

from collections.abc import Sequence

import polars as pl

from retex.warranty.weibull.fit import fit_life_tables
from retex.weibull import unreliability_column

_AGES_MONTHS = (24, 120)


def compare_sampling(
    cell_tables: pl.DataFrame, single_tables: pl.DataFrame, *, by: Sequence[str]
) -> pl.DataFrame:
    """One row per block of either table: both laws, and the shares failed at 24 and 120 months."""
    cell, single = _summary(cell_tables, by, "cell"), _summary(single_tables, by, "single")
    if by:
        both = cell.join(single, on=by, how="full", coalesce=True, nulls_equal=True).sort(by)
    else:
        both = cell.hstack(single)
    names = ["beta", "eta_months", *(f"unreliability_{age}" for age in _AGES_MONTHS)]
    return both.select(
        *by,
        pl.coalesce("failures_cell", "failures_single").alias("failures"),
        *(f"{name}_{method}" for name in names for method in ("cell", "single")),
    )


def _summary(life_tables: pl.DataFrame, by: Sequence[str], method: str) -> pl.DataFrame:
    beta, eta = pl.col("beta"), pl.col("eta")
    columns = {"failures": pl.col("failures"), "beta": beta, "eta_months": eta}
    for age in _AGES_MONTHS:
        columns[f"unreliability_{age}"] = unreliability_column(age, beta, eta)
    return fit_life_tables(life_tables, by=by, bounds=False).select(
        *by, *(value.alias(f"{name}_{method}") for name, value in columns.items())
    )
