"""The claims and the exposure that were known at each origin of a forecast."""

from collections.abc import Iterator

import numpy as np
import polars as pl
from numpy.typing import NDArray

from warehouse.core.arrays import as_array
from warehouse.subjects.forecast.fleet import Fleet
from warehouse.subjects.forecast.sums import Sums

# Each count of w8_claims.sql, and the unit in which it is summed there.
_COUNTS = {
    "claims": ("claims", 1),
    "dated": ("dated", 1),
    "costed": ("costed", 1),
    "cost": ("cost_1024ths", 1024),
    "cost_squares": ("squares_16ths", 16),
}


def histories(fleet: Fleet, sums: Sums) -> Iterator[tuple[int, pl.DataFrame]]:
    """Yields each origin's months_ago and history, oldest first, so that the counts accumulate.

    The exposure is the parts sold times the share of their claims that was seen. A replaced part
    stays in the count, because its replacement's claim is paid too.
    """
    first_month = sums.markets["first_month"].to_numpy().min(initial=fleet.as_of)
    months = fleet.between(first_month - 1, fleet.as_of)
    axes = {
        "project_number": range(fleet.projects.height),
        "cell": range(fleet.mis.size),
        "repair_month": range(months[0], fleet.as_of + 1),
    }
    claims = sums.claims.with_columns(cell=fleet.cell(sums.claims)).fill_null(0)
    counts = {name: np.zeros([len(axis) for axis in axes.values()]) for name in _COUNTS}

    def parts(windows: pl.DataFrame, share: str) -> NDArray:
        shares = fleet.by_market(windows, "repair_month", share)
        return fleet.by_project(fleet.units["sold"], fleet.observable, months, shares)

    for months_ago in sums.origins["months_ago"].sort(descending=True):
        new = claims.filter(known_months_ago=months_ago)
        for name, (column, unit) in _COUNTS.items():
            counts[name] += as_array(new, column, **axes) / unit
        windows = sums.windows.filter(months_ago=months_ago).with_columns(whole=1)
        exposure, observed = parts(windows, "seen"), parts(windows, "whole") > 0
        yield months_ago, fleet.rows(observed, months, exposure=exposure, **counts)
