"""The score of each step when the claims with no analysis count too.

A step in a block moves those claims by its share `s` of them, so the efficient score adds `s` times
their excess to the block's. But claims cannot prove which block changed, and a change of prices or
of wording moves them too. So the score may not run far ahead of what backs it:

- the block's own failures, or
- where the claims are mostly the block's, their step among parts repaired in the same months.

Either is marked down if the claims' step goes with the month of repair more than with that of
production. These limits are ceilings, not conditions, so that one more failure cannot make the
score leap.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from retex.forecast.layout import ratio
from retex.warranty.stability.cohorts import read_cohorts
from retex.warranty.stability.fleet import Fleet
from retex.warranty.stability.scores import Scores, Windows

# In standard errors, as are the rest: about the score at which a step fails.
_FAILS = 3.65
# How far the score may lead what backs it, and the least that it may lead the block's own failures
# when the claims move more than a step of the block can account for.
_LEAD, _LEAST_LEAD = 1.5, 1.0
# A step of production keeps this share of its score among parts repaired in the same months: the
# first at the least, and the second as a rule.
_KEPT_WITHIN = 0.4, 0.65
# Claims that lose this much more than the rule are left out of the size of a step.
_OF_CALENDAR = 0.5
_ACCOUNTS_FOR = 1.645
_WORTH_BACKING = 2.5
# Some month would back the claims by chance. So a month's ceiling falls by this many times what its
# score lacks of the best month's.
_OFF_THE_BEST = 4
# Claims of which this share are the block's can stand for its failures.
_MOSTLY_ITS_OWN = 0.6
# They may disagree with its own failures by so much more if all of them are the block's.
_CHANCE_OF_PURE = 3.0
# Taken off the score of the block's own failures, times the share of the evidence that it ignores.
_SECOND_LOOK = 0.7


@dataclass(frozen=True)
class Steps:
    """Arrays of shape (blocks, months), for a step at the start of each month."""

    z: NDArray  # positive for a rise
    helped: NDArray  # whether `z` rests on the claims too
    both: NDArray  # the score of the failures and the claims together, with no ceiling
    # The same and its variance, where claims count only if they are mostly the block's.
    plain_z: NDArray
    variance: NDArray
    # What such claims say of the log of the step: its estimate, and the weight of that.
    log_ratio: NDArray
    precision: NDArray


def score_steps(fleet: Fleet, own: Windows, allowed: NDArray) -> Steps:
    """`own` scores the block's analysed failures before each month, `allowed` or not."""
    steps = Steps(
        *(-own.z, np.zeros(own.z.shape, dtype=bool), -own.z, -own.z, own.variance.copy()),
        *np.zeros((2, *own.z.shape)),
    )
    claims = fleet.unanalysed
    if claims is None or not claims.failures.series.size:
        return steps
    blocks = np.flatnonzero(np.bincount(claims.block[claims.failures.series]))
    claims, z = claims.only(blocks), -own.z[blocks]
    theirs = Scores(read_cohorts(claims))
    other, share = theirs.windows(None), _later_share(claims, theirs)
    weight, other_weight = np.sqrt(own.variance[blocks]), share * np.sqrt(other.variance)
    length = np.hypot(weight, other_weight)
    both = ratio(weight * z - other_weight * other.z, length)
    side = np.sign(both)
    # How far the claims move beyond what the block's own step implies, as a standard normal.
    beyond = -side * ratio(weight * other.z + other_weight * z, length) - _ACCOUNTS_FOR
    within = np.abs(other.z)
    if (some := np.flatnonzero((np.abs(both) > _WORTH_BACKING).any(axis=1))).size:
        same = Scores(read_cohorts(claims.only(some), by_month_of_repair=True))
        within[some] = -side[some] * same.windows(None).z
    plainly, of_calendar = (np.maximum(kept * np.abs(other.z) - within, 0) for kept in _KEPT_WITHIN)
    by_own = side * z + np.clip(_LEAD - beyond, _LEAST_LEAD, _LEAD) - plainly
    chance = _CHANCE_OF_PURE * (share - _MOSTLY_ITS_OWN) / (1 - _MOSTLY_ITS_OWN)
    by_claims = np.minimum(within + _LEAD - of_calendar, _FAILS + chance - beyond)
    size = np.abs(both) * allowed[blocks]
    shortfall = size.max(axis=1, keepdims=True) - size
    backed = np.minimum(size, np.maximum(by_own, by_claims) - _OFF_THE_BEST * shortfall)
    alone = np.maximum(np.abs(z) - _SECOND_LOOK * ratio(other_weight, length) ** 2, 0)

    mostly = (share >= _MOSTLY_ITS_OWN) & (of_calendar < _OF_CALENDAR)
    steps.helped[blocks] = backed > alone
    steps.z[blocks] = np.where(backed > alone, side * backed, np.sign(z) * alone)
    steps.both[blocks], steps.plain_z[blocks] = both, np.where(mostly, both, z)
    steps.variance[blocks] += mostly * other_weight**2
    of_claims = _ratio(other, theirs.total)
    of_block = np.maximum(1 + ratio(of_claims - 1, share), 0.05)
    steps.log_ratio[blocks] = np.log(of_block)
    steps.precision[blocks] = mostly * other_weight**2 * np.minimum(of_block**2 / of_claims, 1)
    return steps


def _later_share(claims: Fleet, scores: Scores) -> NDArray:
    """The block's share of the claims expected from each month of production on."""
    assert claims.purity is not None
    expected = scores.cohorts.sum_blocks(scores.cohorts.expected)
    later = expected[..., ::-1].cumsum(axis=2)[..., ::-1]
    return ratio((later * claims.purity[..., None]).sum(axis=1), later.sum(axis=1))


def _ratio(before: Windows, total: NDArray) -> NDArray:
    """The rate after each step over that before. The effects of age and of the markets, fitted with
    no step, have taken up a part of it, which is given back."""
    found = (total - before.found + 0.5) / (before.found + 0.5)
    due = (np.maximum(total - before.expected, 0) + 0.5) / (before.expected + 0.5)
    alone = before.expected * (1 - ratio(before.expected, total))
    return np.exp(np.clip(np.log(found / due) * ratio(alone, before.variance), -5, 5))
