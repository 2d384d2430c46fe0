"""The Poisson likelihood of every block, with the rate profiled out.

The failures of a cell are Poisson, with mean `rate * exposure * growth(beta)`. With `N` failures
in all, and `S(beta)` the sum of exposure times growth, the best rate is `N / S`, and

    loglik(beta) = sum of failures * log(growth) - N log S + a constant.

Growth depends on the shape and not on the block, so two matrix products tabulate all blocks.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from retex.numerics.intervals import normal_score
from retex.numerics.matmul import product
from retex.warranty.weibull.cells import Cells
from retex.warranty.weibull.grid import FIRST, LAST, LOG_BETA, Polynomials
from retex.warranty.weibull.growth import growth

# A peak that stands less than this above an end of the grid, per failure, is a plateau.
_FLAT = 1e-9


@dataclass(frozen=True)
class Profile:
    """Two tables of shape (blocks, nodes), on the grid of `grid.py`."""

    loglik: NDArray
    log_expected: NDArray  # log S; 0 for a block with no exposure


@dataclass(frozen=True)
class Peak:
    """The maximum of each block's profile. Arrays have shape (blocks,), with NaN if none is
    found.

    `var_log_beta` is -1 over the second derivative of the profile in log(beta).
    """

    found: NDArray
    log_beta: NDArray
    loglik: NDArray
    var_log_beta: NDArray


@dataclass(frozen=True)
class ShapeRange:
    """The range of log(beta) in which the log-likelihood is above `floor`.

    Arrays have shape (blocks,). A side is "open" if the range reaches the end of the grid there:
    the data then set no bound on the shape.
    """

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
    """The maximum of each row of `loglik`, of shape (blocks, nodes), near its highest node.

    A maximum at an end of the grid, or on a plateau that reaches an end, counts as not found.
    """
    best = loglik[:, FIRST : LAST + 1].argmax(axis=1) + FIRST
    around = Polynomials.around(loglik, best)
    slope, level = around.derivative(), np.where(identifiable & (failures > 0), 0.0, np.nan)
    log_beta = slope.fall_to(level, LOG_BETA[best], LOG_BETA[best - 1], LOG_BETA[best + 1])
    height, curvature = around(log_beta), slope.derivative()(log_beta)
    found = (
        (curvature < 0)
        & (LOG_BETA[FIRST] < log_beta)
        & (log_beta < LOG_BETA[LAST])
        & (height - np.maximum(loglik[:, FIRST], loglik[:, LAST]) > _FLAT * failures)
    )
    blank = np.where(found, 0.0, np.nan)
    return Peak(found, log_beta + blank, height + blank, -1 / (curvature + blank))


def shape_range(loglik: NDArray, peak: Peak, confidence: float) -> ShapeRange:
    """The likelihood-ratio interval of each shape: `loglik >= maximum - z**2 / 2`.

    `loglik` has shape (blocks, nodes), and `z` is the normal score of the confidence.
    """
    quantile = normal_score(confidence)
    floor = peak.loglik - quantile**2 / 2
    nodes = LOG_BETA[FIRST : LAST + 1]
    above = loglik[:, FIRST : LAST + 1] >= floor[:, None]
    first, last = above.argmax(axis=1), above[:, ::-1].argmax(axis=1)
    centre, reach = np.nan_to_num(peak.log_beta), quantile * np.sqrt(peak.var_log_beta)
    # With many failures the whole interval lies between two nodes.
    holds_a_node = above[:, 0] | (first > 0)
    lowest = np.where(holds_a_node, np.minimum(nodes[first], centre), centre)
    highest = np.where(holds_a_node, np.maximum(nodes[::-1][last], centre), centre)
    # Each bound lies between the outermost point above the floor and the next node beyond it.
    inside = np.concatenate([lowest, highest])
    beyond = [np.searchsorted(LOG_BETA, lowest) - 1, np.searchsorted(LOG_BETA, highest, "right")]
    node = np.clip(beyond, FIRST, LAST)
    start = np.concatenate([centre - reach, centre + reach])
    ends = Polynomials.around(loglik, node).fall_to(
        np.tile(floor, 2), start, inside, LOG_BETA[node.ravel()]
    )
    lowest, highest = ends.reshape(node.shape)
    return ShapeRange(floor, lowest, highest, above[:, 0], above[:, -1])
