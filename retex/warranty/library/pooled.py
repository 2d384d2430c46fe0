"""The law of "The others": what a product's pooled blocks add to the hazard of its average part.

With a common shape, its rate is the sum of `N / S` over the members, where `N` counts a member's
failures and `S` is its sum of exposure times growth, divided by the share of the product's parts
that hold it. This weighted sum of Poisson counts is bounded by Fay and Feuer's method, with gamma
laws of these means and variances:

    lower:  sum(N / S),      sum(N / S**2)
    upper:  sum(N / S) + w,  sum(N / S**2) + w**2,    where w = max(1 / S)

The upper bound thus allows for one more failure in the least observed member. Where the shape is
fitted, the rate's bounds at each shape use the normal score `sqrt(2 slack)`, where the slack is
the log-likelihood left above the floor of the confidence region.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from retex.numerics.intervals import gamma_quantile
from retex.warranty.weibull.cells import Cells
from retex.warranty.weibull.grid import interpolate
from retex.warranty.weibull.laws import Laws, beta_bounds, choose, fixed_laws
from retex.warranty.weibull.profile import Profile, find_peak, shape_range
from retex.warranty.weibull.region import boundary_shapes, close_region


def pooled_laws(
    cells: Cells,
    profile: Profile,
    members: NDArray,
    pool: NDArray,
    volume_share: NDArray,
    fixed_beta: NDArray,
    *,
    confidence: float,
    review_failures: int,
) -> tuple[Laws, NDArray]:
    """The law of each pool, and whether its shape is fitted.

    `members` holds the pooled blocks' rows in `cells`; `pool` and `volume_share` are each one's.
    `fixed_beta`, of shape (pools,), is used where a pool has too few failures or its likelihood
    has no maximum.
    """
    exposed = cells.exposed[members]
    members, pool, share = members[exposed], pool[exposed], volume_share[exposed, None]
    failures = cells.total_failures[members]

    def over_pools(values: NDArray, combine: np.ufunc = np.add) -> NDArray:
        combined = np.zeros((fixed_beta.size, *values.shape[1:]))
        with np.errstate(invalid="ignore"):
            combine.at(combined, pool, values)
        return combined

    def rates(log_expected: NDArray, level: NDArray | float) -> NDArray:
        """The estimate, and its bounds at one-sided `level`, from the members' log S."""
        largest = over_pools(share * np.exp(-log_expected), np.maximum)
        largest[largest == 0] = np.nan
        weight = share * np.exp(-log_expected) / largest[pool]
        mean, variance = (over_pools(failures[:, None] * weight**power) for power in (1, 2))
        return np.asarray(summed_counts(mean, variance, level) * largest)

    beta_of_block = np.ones(cells.total_failures.shape)
    beta_of_block[members] = fixed_beta[pool]
    log_expected = np.log(cells.expected_per_rate(beta_of_block)[members, None])
    fixed = fixed_laws(fixed_beta, *rates(log_expected, (1 + confidence) / 2)[..., 0])

    loglik, total = over_pools(profile.loglik[members]), over_pools(failures)
    informative = over_pools(failures * cells.several_ages[members]) > 0
    peak = find_peak(loglik, total, informative & (total >= review_failures))
    shapes = shape_range(loglik, peak, confidence)
    log_beta, slack = boundary_shapes(shapes, loglik)
    tabulated = profile.log_expected[members]
    rate = rates(interpolate(tabulated, peak.log_beta[pool, None]), 0.5)[0, :, 0]
    _, lowest, highest = rates(interpolate(tabulated, log_beta[pool]), ndtr(np.sqrt(2 * slack)))
    with np.errstate(divide="ignore"):
        region = close_region(np.exp(log_beta), np.log(lowest), np.log(highest), shapes, False)
    fitted = Laws(np.exp(peak.log_beta), np.log(rate), *beta_bounds(shapes), region)
    return choose(peak.found, fitted, fixed), peak.found


def summed_counts(mean: NDArray, variance: NDArray, level: NDArray | float) -> NDArray:
    """The estimate of a weighted sum of counts, and its bounds at one-sided `level`, stacked.

    `mean` and `variance` are the sums of `N * weight` and `N * weight**2`, with a largest weight
    of 1.
    """
    estimate = np.where(mean > 0, mean, np.log(2))
    lower = np.where(mean > 0, gamma_quantile(mean, variance, 1 - level), 0)
    return np.stack([estimate, lower, gamma_quantile(mean + 1, variance + 1, level)])
