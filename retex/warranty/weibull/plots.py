"""The points, line and bounds of each block's Weibull probability plot."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from retex.numerics.matmul import product
from retex.warranty.weibull.cells import read_cells
from retex.warranty.weibull.growth import ORDINARY, growth, mean_power
from retex.warranty.weibull.laws import figures, free_laws
from retex.warranty.weibull.profile import tabulate


def probability_plots(
    life_tables: pl.DataFrame, *, by: Sequence[str], confidence: float = 0.9
) -> pl.DataFrame:
    """One row per block with failures and month with exposure: `age`, `observed`, `fitted`,
    `lower`, `upper`. `observed` is empty in a month with no failure.

    `observed` sums failures over exposure (Nelson-Aalen). Through calendar month `m` this
    estimates the mean cumulative hazard between ages `m` and `m + 1`, so the point stands at the
    age where a law of the fitted shape has that hazard: close to `m + 0.5`. Cells at the limit or
    in completed months move it likewise. The law supplies the hazard of months with no exposure,
    which would otherwise pull every later point down; with no law such points are left empty.
    """
    cells = read_cells(life_tables, by)
    laws = free_laws(cells, tabulate(cells), confidence)
    beta = np.nan_to_num(laws.beta, nan=1.0)[:, None]
    months, month_of_cell = np.unique(cells.mis, return_inverse=True)
    to_months = np.eye(months.size)[month_of_cell]
    failures, exposure, expected = (
        product(values, to_months)
        for values in (
            cells.failures,
            cells.exposure,
            cells.exposure * growth(cells.mis, cells.kind, beta),
        )
    )
    seen = exposure > 0
    divisor = np.where(seen, exposure, np.inf)
    after_a_gap = np.cumsum(seen, axis=1) <= months
    ordinary = np.cumsum(seen * growth(months, ORDINARY, beta), axis=1)
    unseen = np.where(after_a_gap, np.maximum(mean_power(months, beta) - ordinary, 0), 0)
    age = (np.cumsum(expected / divisor, axis=1) + unseen) ** (1 / beta)
    hazard = np.cumsum(failures / divisor, axis=1)
    hazard += np.where(after_a_gap, np.exp(laws.log_rate)[:, None] * unseen, 0)

    block, month = np.nonzero(seen & (cells.total_failures > 0)[:, None])
    curves = laws.curves(np.arange(len(age)), np.where(seen, age, 1))
    fitted, lower, upper = curves[:, block, month]
    points = figures(
        age=age[block, month],
        observed=np.where(failures > 0, -np.expm1(-hazard), np.nan)[block, month],
        fitted=fitted,
        lower=lower,
        upper=upper,
    )
    return pl.DataFrame([*(key.gather(block) for key in cells.keys), *points])
