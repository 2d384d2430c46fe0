"""The ratio of two hazards at equal ages, with no law assumed.

Given a cell's failures, each falls after the change with probability `r A / (r A + B)`, where `A`
and `B` are the exposures after and before. The estimate makes the mean of these probabilities the
share observed. The bounds do the same with that share's Clopper-Pearson bounds, which err on the
wide side, since unequal probabilities vary less than equal ones.
"""

from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.special import expit

from retex.numerics.intervals import binomial_bounds
from retex.warranty.weibull.laws import figures

_LARGEST_LOG_RATIO, _HALVINGS = 60.0, 56


def hazard_ratios(cells: pl.DataFrame, *, by: Sequence[str], confidence: float) -> pl.DataFrame:
    """One row per group that has a cell exposed on both sides; other cells are left out.

    `cells` has failures_before, exposure_before, failures_after and exposure_after.
    """
    before, after = pl.col("exposure_before"), pl.col("exposure_after")
    cells = cells.filter(before > 0, after > 0).sort(*by, before, after, "failures_before")
    groups = cells.group_by(by, maintain_order=True).agg(
        pl.sum("failures_before", "failures_after"),
        expected_after=(pl.col("failures_before") * after / before).sum(),
        cells=pl.len(),
    )
    group = np.repeat(np.arange(groups.height), groups["cells"])
    offset = np.log((cells["exposure_after"] / cells["exposure_before"]).to_numpy())
    failures = (cells["failures_before"] + cells["failures_after"]).to_numpy()
    old, new = (groups[f"failures_{side}"].to_numpy() for side in ("before", "after"))

    def ratio_at(share: NDArray) -> NDArray:
        log_ratio, step = np.zeros(share.shape), _LARGEST_LOG_RATIO
        for _ in range(_HALVINGS):
            fallen = np.bincount(group, failures * expit(log_ratio[group] + offset), share.size)
            step /= 2
            log_ratio += np.where(fallen < share * (old + new), step, -step)
        ratio = np.select([share == 0, share < 1], [0.0, np.exp(log_ratio)], np.nan)
        return np.where(old + new > 0, ratio, np.nan)

    lowest, highest = binomial_bounds(new, old + new, confidence)
    return groups.drop("cells").with_columns(
        figures(
            hazard_ratio=ratio_at(new / np.maximum(old + new, 1)),
            lower=ratio_at(lowest),
            upper=ratio_at(highest),
        )
    )
