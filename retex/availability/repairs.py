"""The availability, month by month, of a product whose failed blocks are replaced by new ones.

Each block alternates between service and a repair of fixed length. Its failures in each month
follow from the renewal equation, with the events of a month spread evenly over it.
"""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.units import HOURS_PER_MONTH

_BLOCK = ["product", "component", "technology"]


def renewals(unreliability: NDArray, repair_months: NDArray) -> tuple[NDArray, NDArray]:
    """The expected failures and the share of time down, each of shape (blocks, months).

    `unreliability` has the same shape, at ages 1, 2, ... months. `repair_months` has shape
    (blocks,).

        failures[m] = first[m] + sum over j <= m of failures[j] * again[m - j]

    `first` is the probability that the original part fails in each month. `again[k]` is the
    probability that a failure's replacement fails `k` months after it, repair time included.
    """
    blocks, months = unreliability.shape
    failed = np.pad(unreliability, ((0, 0), (1, 0)))
    first = np.diff(failed)
    # For a part fitted at any moment of a month: its chance of failing 0, 1, ... months later.
    later = np.diff((failed[:, 1:] + failed[:, :-1]) / 2, prepend=0)
    lag, repair = np.arange(months + 1.0), repair_months[:, None]
    returns = np.maximum(1 - np.abs(lag[:-1] - repair), 0)
    again = _convolve(returns, later)
    failures = np.zeros((blocks, months))
    for month in range(months):
        earlier = np.einsum("ij,ij->i", failures[:, :month], again[:, month:0:-1])
        failures[:, month] = (first[:, month] + earlier) / (1 - again[:, 0])
    down = np.diff(_elapsed(lag) - _elapsed(lag - repair))
    return failures, np.clip(_convolve(down, failures), 0, 1)


def _elapsed(time: NDArray) -> NDArray:
    """The mean time since an event that is uniform in the first month; 0 before it."""
    return np.clip(time, 0, 1) ** 2 / 2 + np.maximum(time - 1, 0)


def _convolve(short: NDArray, long: NDArray) -> NDArray:
    result = np.zeros(long.shape)
    for lag in np.flatnonzero((np.abs(short) > 1e-13).any(axis=0)):
        result[:, lag:] += short[:, [lag]] * long[:, : long.shape[1] - lag]
    return result


def product_availability(blocks: pl.DataFrame, curves: pl.DataFrame) -> pl.DataFrame:
    """One row per product and age_months: availability, lower, upper, failures, downtime_hours
    and extrapolated.

    `blocks` has product, component, technology, volume_share and repair_hours. `curves` has those
    blocks' reliability curves. Components are in series, and their technologies are weighed by
    volume. The blocks' distances to their bounds add in quadrature.
    """
    rows = curves.join(blocks, on=_BLOCK).sort(*_BLOCK, "age_months")
    months = rows["age_months"].n_unique() or 1
    repair_months = rows["repair_hours"].to_numpy()[::months] / HOURS_PER_MONTH
    (failures, down), (_, least), (_, most) = (
        renewals(rows[name].to_numpy().reshape(-1, months), repair_months)
        for name in ("unreliability", "lower", "upper")
    )
    share = pl.col("volume_share")
    components = (
        rows.with_columns(
            failures=pl.Series(failures.ravel()) * share,
            down=pl.Series(down.ravel()) * share,
            better=(pl.Series(np.maximum(down - least, 0).ravel()) * share) ** 2,
            worse=(pl.Series(np.maximum(most - down, 0).ravel()) * share) ** 2,
        )
        .group_by("product", "component", "age_months", maintain_order=True)
        .agg(pl.sum("failures", "down", "better", "worse"), pl.col("extrapolated").any())
    )
    up = pl.col("availability")
    return (
        components.group_by("product", "age_months", maintain_order=True)
        .agg(
            pl.sum("failures"),
            pl.sum("better", "worse").sqrt(),
            pl.col("extrapolated").any(),
            availability=(1 - pl.col("down").clip(0, 1)).product(),
        )
        .select(
            *("product", "age_months", "availability"),
            lower=(up - pl.col("worse")).clip(0, 1),
            upper=(up + pl.col("better")).clip(0, 1),
            failures="failures",
            downtime_hours=(1 - up) * HOURS_PER_MONTH,
            extrapolated="extrapolated",
        )
        .sort("product", "age_months")
    )
