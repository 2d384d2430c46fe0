"""Claims and cost per part sold, up to an exact age: Nelson's mean cumulative function.

Age is cut into half months, so that markets may count their months in either way. A month's claims
fall equally in the two steps that it covers:

    calendar month m            from m - 0.5 to m + 0.5; month 0, and the month in which the
                                warranty ends, have only the half that is under warranty
    m completed months          from m to m + 1

A claim then adds `1 / parts observed` of each of its steps, by halves, to the claims per part.
"""

from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.numerics.intervals import weighted_sum_bounds


def rates_by_age(
    cells: pl.DataFrame, by: str, ages_months: Sequence[int], confidence: float
) -> pl.DataFrame:
    """One row per value of `by` and age up to which it has parts observed at every step.

    `cells` has a row per market and month in service, with `mis`, `completed`, `warranty_months`,
    `parts`, `claims` and `cost`. `claim_square` and `cost_square` are what one claim adds to the
    variance of each. A market counts only at the ages that its warranty covers.
    """
    names = cells[by].unique().sort()
    group = cells[by].rank("dense").to_numpy().astype(np.int64) - 1
    mis, completed, warranty, parts, claims, cost, claim_square, cost_square = (
        cells[name].to_numpy()
        for name in (
            *("mis", "completed", "warranty_months", "parts"),
            *("claims", "cost", "claim_square", "cost_square"),
        )
    )
    early = np.where(completed, 2 * mis, np.maximum(2 * mis - 1, 0))
    late = np.where(completed, 2 * mis + 1, 2 * mis - (mis == warranty))

    def at_age(age: int) -> pl.DataFrame:
        counted = (warranty >= age) & (early < 2 * age)
        own, first, last = group[counted], early[counted], late[counted]
        observed = np.zeros((len(names), 2 * age + 1))
        np.add.at(observed, (own, first), parts[counted])
        np.add.at(observed, (own, last), parts[counted] * (last > first))
        per_part = 1 / np.maximum(observed, 1)
        per_part[:, -1] = 0
        weight = (per_part[own, first] + per_part[own, last]) / 2

        def summed(values: NDArray, square: NDArray) -> tuple[NDArray, ...]:
            mean, variance, largest = np.zeros((3, len(names)))
            np.add.at(mean, own, weight * values[counted])
            np.add.at(variance, own, weight**2 * (claims * square)[counted])
            np.fmax.at(largest, own, weight * np.sqrt(square[counted]))
            return mean, *weighted_sum_bounds(mean, variance, largest, confidence)

        figures = {
            f"{name}{side}": scale * values
            for name, scale, sums in (
                ("claims_per_1000", 1000, summed(claims, claim_square)),
                ("cost_per_unit", 1, summed(cost, cost_square)),
            )
            for side, values in zip(("", "_lower", "_upper"), sums, strict=True)
        }
        rows = pl.DataFrame({by: names, "parts_at_age": observed[:, -2], **figures}).fill_nan(None)
        reached = pl.Series(observed[:, :-1].min(axis=1) >= 1)
        return rows.with_columns(age_months=age).filter(reached)

    return pl.concat(map(at_age, ages_months))
