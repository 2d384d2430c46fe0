"""How the mix of components differs from one period of sale to the next.

When one component is fixed, its share of the claims falls on later parts, at every age. For each
component and each possible date, the Mantel-Haenszel odds ratio compares its share of the analysed
parts sold after and before, within a project and an age band. The dates, and no change at all, are
then averaged by their posterior probabilities, so that no figure jumps at a threshold.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from retex.forecast.layout import membership, ratio

# The prior odds of a change: at a declared action, at any other date, and in one project alone.
DECLARED_ODDS, UNDECLARED_ODDS, ALONE_ODDS = 3.0, 0.05, 0.01
LOG_RATIO_SD = 1.0
_ROUNDS = 12


def _averaged(more: NDArray, fewer: NDArray, variance: NDArray, odds: NDArray) -> NDArray:
    """The mean log odds ratio of each period against the first, and the chance of a change by then.

    Arguments have shape (rows, periods), and describe a change at the start of each period.
    """
    spread = 1 + variance * LOG_RATIO_SD**2
    evidence = ((more - fewer) ** 2 * LOG_RATIO_SD**2 / spread - np.log(spread)) / 2
    chance = softmax(np.c_[np.zeros(len(more)), evidence + np.log(odds)], axis=1)[:, 1:]
    return np.cumsum([chance * np.log((more + 0.5) / (fewer + 0.5)), chance], axis=2)


def shares_by_period(
    shares: NDArray, analysed: NDArray, project_of: NDArray, block_of: NDArray, declared: NDArray,
    fitted: NDArray | None = None,
) -> NDArray:  # fmt: skip
    """Each row's share of its project's claims, of shape (rows, bands, periods).

    A row is a component of a project, and the rows of a block change together. `shares`, of shape
    (rows, bands), are those of all periods. `analysed` counts parts, in the shape of the result.
    `declared`, of shape (blocks, periods), is true where an action takes effect. `fitted`, of
    shape (rows, periods), holds the log rates that the forecast of counts has fitted, or NaN.
    """
    if not analysed.any():
        return np.broadcast_to(shares[..., None], analysed.shape)
    projects, blocks, periods = membership(project_of), membership(block_of), analysed.shape[2]

    def of_project(values: NDArray) -> NDArray:
        return (projects @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])

    after = np.cumsum(analysed[..., ::-1], axis=2)[..., ::-1]
    parts = of_project(analysed)
    all_after = of_project(after)[project_of]
    own, total = after[..., :1], all_after[..., :1]
    all_before, per_part = total - all_after, ratio(np.ones(1), total)
    scores = (
        (after * per_part * (all_before - own + after)).sum(1),
        ((own - after) * per_part * (all_after - after)).sum(1),
        (ratio(own * (total - own) * per_part**2, total - 1) * all_after * all_before).sum(1),
    )
    odds = np.where(declared, DECLARED_ODDS, UNDECLARED_ODDS / periods)
    more, fewer, variance = (blocks @ each for each in scores)
    together = _averaged(more, fewer, variance, odds)[:, block_of]
    alone = _averaged(*scores, np.full(1, ALONE_ODDS / periods))
    against_rest, chance = alone + (1 - alone[1, :, -1:]) * together

    # When one component falls, the others rise against the rest. So that one change does not count
    # twice, solve for log rates: log rate = log odds ratio + the mean log rate of the rest.
    weights = parts[project_of] + 1e-9
    usual = (shares[..., None] * weights).sum(1) / weights.sum(1)
    log_rate = np.zeros(usual.shape)
    for _ in range(_ROUNDS):
        rest = ratio(of_project(usual * log_rate)[project_of] - usual * log_rate, 1 - usual)
        log_rate = (log_rate + against_rest + chance * rest) / 2
    if fitted is not None:
        log_rate = np.where(np.isnan(fitted), log_rate, fitted)
    factor = np.exp(log_rate.clip(-5, 5))[:, None]

    # The shares given already hold the change, as far as each band has seen it. A band with no
    # analysis has taken a younger one's shares, and so takes its periods too.
    seen = np.maximum.accumulate(parts.any(2) * np.arange(parts.shape[1]), axis=1)
    weights = np.take_along_axis(parts, seen[..., None], 1)[project_of] + 1e-9
    base = shares
    for _ in range(3):
        moved = base[..., None] * factor
        moved = ratio(moved, of_project(moved)[project_of])
        base = base * ratio(shares * weights.sum(2), (moved * weights).sum(2))
    return moved
