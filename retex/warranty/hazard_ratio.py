"""The ratio of the hazard after a change to that before it, at equal ages, with no law assumed.

A cell has the exposures `A` after the change and `B` before it. At a hazard ratio `r`, each of
its failures is after the change with probability `r A / (r A + B)`. The estimate solves

    sum over cells of failures * r A / (r A + B) = share * all failures

where `share` is the observed share of failures after the change. The bounds solve the same with
that share's Clopper-Pearson bounds. They err on the wide side, because a count of events with
unequal probabilities varies less than a binomial count.
"""

from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.special import expit, logit

from retex.numerics.intervals import binomial_bounds
from retex.numerics.roots import find_roots
from retex.warranty.weibull.laws import figures

_LOG_RATIOS = -60.0, 60.0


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
    mean_offset = np.bincount(group, failures * offset) / np.maximum(old + new, 1)

    def ratio_at(share: NDArray) -> NDArray:
        """The ratio at which each group expects this share of its failures after the change."""
        finite = np.flatnonzero((share > 0) & (share < 1))
        log_ratio = np.zeros(share.size)

        def shortfall(trial: NDArray, which: NDArray) -> tuple[NDArray, NDArray]:
            rows = finite[which]
            log_ratio[rows] = trial
            chance = expit(log_ratio[group] + offset)
            expected = np.bincount(group, failures * chance)
            slope = np.bincount(group, failures * chance * (1 - chance))
            return (share * (old + new) - expected)[rows], -slope[rows]

        # The start is exact for a group of one cell.
        start = logit(share[finite]) - mean_offset[finite]
        log_ratio[finite] = find_roots(shortfall, start, *_LOG_RATIOS, tolerance=1e-7)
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
