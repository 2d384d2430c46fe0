"""The Poisson likelihood of every block, with the rate profiled out.

With `N` failures and `S(beta)` the sum of exposure times growth, the best rate is `N / S`, and

    loglik(beta) = sum of failures * log(growth) - N log S + a constant.

Growth depends on the shape and not on the block, so two matrix products tabulate all blocks.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from retex.warranty.cells import Cells, product
from retex.warranty.grid import FIRST, LAST, LOG_BETA, LocalPolynomial, bisect
from retex.warranty.growth import growth

# A peak that stands less than this above an end of the grid, per failure, is a plateau.
_FLAT = 1e-9


@dataclass(frozen=True)
class Profile:
    """Blocks by nodes of the grid."""

    loglik: NDArray
    log_expected: NDArray  # log S; 0 for a block with no exposure


@dataclass(frozen=True)
class Peak:
    """The maximum of each row of a profile. The figures are NaN where there is none."""

    found: NDArray
    log_beta: NDArray
    loglik: NDArray
    var_log_beta: NDArray


@dataclass(frozen=True)
class ShapeRange:
    """The shapes whose likelihood is above `floor`. An open end is the end of the grid."""

    floor: NDArray
    lowest: NDArray  # of log beta
    highest: NDArray
    open_below: NDArray
    open_above: NDArray


def tabulate(cells: Cells) -> Profile:
    growths = growth(cells.mis[:, None], cells.kind[:, None], np.exp(LOG_BETA))
    expected = product(cells.exposure, growths)
    expected[~cells.exposed] = 1
    log_expected = np.log(expected, out=expected)
    loglik = product(cells.failures, np.log(growths))
    loglik -= cells.total_failures[:, None] * log_expected
    return Profile(loglik, log_expected)


def find_peak(loglik: NDArray, failures: NDArray, identifiable: NDArray) -> Peak:
    best = loglik[:, FIRST : LAST + 1].argmax(axis=1) + FIRST
    around = LocalPolynomial(loglik, best)
    log_beta = bisect(lambda at: around(at, 1) > 0, LOG_BETA[best - 1], LOG_BETA[best + 1])
    height, curvature = around(log_beta), around(log_beta, 2)
    found = (
        identifiable
        & (failures > 0)
        & (curvature < 0)
        & (LOG_BETA[FIRST] < log_beta)
        & (log_beta < LOG_BETA[LAST])
        & (height - np.maximum(loglik[:, FIRST], loglik[:, LAST]) > _FLAT * failures)
    )
    blank = np.where(found, 0.0, np.nan)
    return Peak(found, log_beta + blank, height + blank, -1 / (curvature + blank))


def shape_range(loglik: NDArray, peak: Peak, confidence: float) -> ShapeRange:
    """The likelihood-ratio interval of each shape."""
    if not 0 < confidence < 1:
        raise ValueError(f"confidence must be between 0 and 1, not {confidence}")
    floor = peak.loglik - ndtri((1 + confidence) / 2) ** 2 / 2
    nodes = LOG_BETA[FIRST : LAST + 1]
    above = loglik[:, FIRST : LAST + 1] >= floor[:, None]
    centre = np.nan_to_num(peak.log_beta)
    # With many failures the whole interval lies between two nodes.
    lowest = np.minimum(np.where(above, nodes, np.inf).min(axis=1), centre)
    highest = np.maximum(np.where(above, nodes, -np.inf).max(axis=1), centre)

    def crossing(inside: NDArray, outer_node: NDArray) -> NDArray:
        node = outer_node.clip(FIRST, LAST)
        around = LocalPolynomial(loglik, node)
        end = bisect(lambda at: around(at) >= floor, inside, LOG_BETA[node])
        return np.where(peak.found, end, np.nan)

    return ShapeRange(
        floor,
        crossing(lowest, np.searchsorted(LOG_BETA, lowest, side="left") - 1),
        crossing(highest, np.searchsorted(LOG_BETA, highest, side="right")),
        above[:, 0],
        above[:, -1],
    )
