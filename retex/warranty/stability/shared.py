"""A step in all the claims of a product or of a project, and the blocks that it puts in doubt.

A part that fails by wear has had too few failures to show a recent step by itself. So a block is
taken to share a step of its claims if both of these hold:

- The step is not one block's alone: the others' failures, taken together, show it too.
- The block's own failures do not contradict it.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from retex.forecast.layout import ratio
from retex.warranty.stability.cohorts import Cohorts, fit_change, read_cohorts
from retex.warranty.stability.fleet import LEAST_FAILURES, Failures, Fleet, Production
from retex.warranty.stability.production import LEAST_MONTHS, best_steps
from retex.warranty.stability.strata import Strata, read_strata, standard

# In standard errors: a block that shows the step by itself, what the other blocks must show, the
# same where a declared action may be behind the claims, and a contradiction.
_LEADS, _CONFIRMS, _CONFIRMS_BESIDE_ACTION, _CONTRADICTS = 2.5, 1.645, 2.326, 1.645
# The other blocks must also show this share of the step of one that shows it by itself.
_SHARE_OF_LEADER = 0.4
# The more of the claims' step that block accounts for, the more the others must show.
_ACCOUNTED, _MORE_NEEDED = (0.55, 0.95), (0, 1.2)
# The share of the level that goes to these steps, on top of the tests of each block.
_SHARE_OF_LEVEL = 0.25
# A block that shared a step goes on doing so until it is past those limits by this much.
_MARGIN = 0.5
_CURRENT_MONTHS = 6
# Months of sale blur a step, so the analysed failures may move it by these months.
_SHIFTS = np.array([0, -1, 1, -2, 2])


@dataclass(frozen=True)
class Shared:
    """Arrays of shape (blocks,)."""

    p_value: NDArray  # 1 where no step is shared
    effect: NDArray  # the block's cumulative hazard over that of current production, less 1
    ratio: NDArray  # of the claims after the step over those before
    step: NDArray  # the first month of production after it
    project: NDArray  # -1 for the whole product


def claims_fleet(
    exposure: NDArray, claims: NDArray, counted: NDArray, project: NDArray, product: NDArray
) -> Fleet:
    """All claims by month of sale. Its blocks are the products, then the projects of products that
    have several. The shapes are (markets, ages, months) twice, (markets, months) and (markets,)."""
    markets, _, months = exposure.shape
    projects = np.bincount(product[np.unique(project, return_index=True)[1]])
    apart = np.flatnonzero(projects[product] > 1)
    market = np.append(np.arange(markets), apart)
    group = np.append(product, projects.size + np.unique(project[apart], return_inverse=True)[1])
    order = np.argsort(group, kind="stable")
    market, counts = market[order], (claims * counted[:, None, :])[market[order]]
    series, age, month = np.nonzero(counts)
    every = np.ones((market.size, months), dtype=bool)
    return Fleet(
        *(exposure, project, project, group[order], market, counted[market]),
        Failures(series, age, month, counts[series, age, month], month - age, age >= 0),
        Production(np.ones((markets, 1, months)), np.ones((markets, months)), 1.0 * every, every),
    )


def shared_steps(fleet: Fleet, claims: Fleet, changed: NDArray, clear_level: float) -> Shared:
    """`claims` is a `claims_fleet` on the markets of `fleet`. `changed` marks the blocks that have
    a change of their own.

    Steps with a p-value above `clear_level` are ignored. A block within the margin of sharing one
    has half that p-value, which neither fails nor clears.
    """
    count = fleet.block_count
    result = Shared(np.ones(count), *np.zeros((2, count)), *np.zeros((2, count), dtype=np.int64))
    cohorts = read_cohorts(claims)
    p_value, sold = best_steps(cohorts, LEAST_MONTHS)
    # Each market is in its product's group, which comes first. Its projects share half the level.
    whole = np.full(len(claims.exposure), claims.block_count)
    np.minimum.at(whole, claims.market, claims.block)
    first = np.unique(claims.block, return_index=True)[1]
    product = whole[claims.market[first]]
    is_product, projects = product == np.arange(product.size), np.bincount(product)[product] - 1
    p_value = p_value * np.where(projects, np.where(is_product, 2, 2 * projects), 1)
    p_value /= _SHARE_OF_LEVEL
    # A step is the product's or its projects', whichever shows it more clearly.
    clearest = np.full(product.size, np.inf)
    np.minimum.at(clearest, product, p_value)
    of_product = p_value[product] <= clearest[product]
    groups = np.flatnonzero((p_value <= clear_level) & (is_product == of_product))
    inside = np.zeros((groups.size, len(fleet.exposure)), dtype=bool)
    chosen = claims.series_of(groups)
    inside[np.searchsorted(groups, claims.block[chosen]), claims.market[chosen]] = True
    group, series = np.nonzero(inside[:, fleet.market])
    if not series.size:
        return result

    later = np.arange(claims.counted.shape[1]) >= sold[groups, None]
    two = np.tile([0.0, 1.0], (groups.size, 1))
    factor = np.exp(fit_change(cohorts.only(groups), later, two, two[:, 1]).log_ratio)
    step = sold[groups] - _usual_lag(fleet, inside)
    moved = (
        (cohorts.by_month - cohorts.sum_blocks(cohorts.expected).sum(axis=1))[groups] * later
    ).sum(axis=1)
    claims_per_failure = ratio(
        *(
            np.add.reduceat(f.exposure.sum(axis=2), fleet.band_starts, axis=1)
            for f in (claims, fleet)
        )
    )[fleet.market[series]]
    involved = np.unique(fleet.block[series])
    some = replace(fleet, unanalysed=None).only(involved)
    assert some.production is not None
    strata, series = read_strata(some), np.searchsorted(fleet.series_of(involved), series)
    step = _sharpened(strata, series, group, step, np.sign(factor - 1))
    # A pair is a group and one of its blocks.
    keys, pair = np.unique(group * involved.size + some.block[series], return_inverse=True)
    against_none, against_step = (
        [np.bincount(pair, each) for each in strata.excess(series, step[group], times)]
        for times in (1.0, factor[group])
    )
    in_claims = strata.excess(series, step[group], weight=claims_per_failure)[0]
    accounted = np.bincount(pair, ratio(in_claims * np.sign(moved[group]), np.abs(moved[group])))
    declared = np.bincount(group, ~some.production.library_months[series].all(axis=1), groups.size)
    effect = _effects(strata.cohorts, series, pair, step[group], factor[group])
    group, block = np.divmod(keys, involved.size)
    side = np.where(factor > 1, 1, -1)[group]
    needed = np.where(declared, _CONFIRMS_BESIDE_ACTION, _CONFIRMS)
    alone = changed[involved[block]]
    room = np.minimum(
        _beside_leader(side * against_none[0], against_none[1], group, alone, accounted, needed)[
            group
        ],
        side * standard(*against_step) + _CONTRADICTS,
    )
    p_value = np.where(room >= 0, p_value[groups][group], clear_level / 2)
    tested = strata.cohorts.by_month.sum(axis=1)[block] >= LEAST_FAILURES
    order = np.lexsort((p_value, block))
    order = order[(tested & (room >= -_MARGIN))[order]]
    best = order[np.diff(block[order], prepend=-1) != 0]
    group, at = group[best], involved[block[best]]
    project = np.where(is_product, -1, claims.project[claims.market[first]])[groups]
    result.p_value[at], result.effect[at] = p_value[best], effect[best]
    result.ratio[at], result.step[at] = factor[group], step[group]
    result.project[at] = project[group]
    return result


def _usual_lag(fleet: Fleet, inside: NDArray) -> NDArray:
    """The mean months from production to sale in each group's markets, rounded."""
    assert fleet.production is not None
    shares = np.einsum("gm,ml->gl", inside, fleet.production.lag_share.sum(axis=2))
    mean = ratio((shares * np.arange(shares.shape[1])).sum(axis=1), shares.sum(axis=1))
    return np.round(mean).astype(np.int64)


def _sharpened(
    strata: Strata, series: NDArray, group: NDArray, step: NDArray, side: NDArray
) -> NDArray:
    """The month near each group's `step` at which its series show it best."""
    steps = np.clip(step + _SHIFTS[:, None], 0, strata.found.shape[2] - 1)
    scores = [
        side
        * standard(*(np.bincount(group, a, step.size) for a in strata.excess(series, at[group])))
        for at in steps
    ]
    return steps[np.argmax(scores, axis=0), np.arange(step.size)]


def _beside_leader(
    excess: NDArray,
    variance: NDArray,
    group: NDArray,
    alone: NDArray,
    accounted: NDArray,
    needed: NDArray,
) -> NDArray:
    """The standard errors by which each group's blocks show its step more than is `needed`. A block
    that shows it by itself, as those marked `alone` may, is set aside. `accounted` is the
    share of the claims' step that each block's own would cause."""
    z = standard(excess, variance)
    order = np.lexsort((-z, group))
    leader = order[np.diff(group[order], prepend=-1) != 0]
    kept = np.ones(z.size)
    kept[leader] = (z[leader] < _LEADS) & ~alone[leader]
    rest, spread = (np.bincount(group, each * kept) for each in (excess, variance))
    size = ratio(excess, variance)[leader] * (1 - kept[leader])
    needed = needed + np.interp(accounted[leader], _ACCOUNTED, _MORE_NEEDED) * (1 - kept[leader])
    return standard(rest, spread) - np.maximum(needed, _SHARE_OF_LEADER * size * np.sqrt(spread))


def _effects(
    cohorts: Cohorts, series: NDArray, pair: NDArray, step: NDArray, factor: NDArray
) -> NDArray:
    """Each pair's error, if its series have that step and the block's other series have none."""
    month = np.arange(cohorts.expected.shape[2])
    block = np.zeros(pair.max() + 1, dtype=np.int64)
    block[pair] = cohorts.block[series]
    expected = cohorts.sum_blocks(cohorts.expected)
    last = month[-1] - (expected.sum(axis=1) > 0)[:, ::-1].argmax(axis=1)
    current = month > last[:, None] - _CURRENT_MONTHS
    moved = cohorts.expected[series] * ((month >= step[:, None]) * (factor[:, None] - 1))[:, None]
    by_band = np.zeros((block.size, expected.shape[1]))
    np.add.at(by_band, pair, moved.sum(axis=2))
    pooled = 1 + ratio(by_band, expected.sum(axis=2)[block])
    lately = np.bincount(pair, (moved.sum(axis=1) * current[block[pair]]).sum(axis=1))
    now = 1 + ratio(lately, (expected.sum(axis=1) * current).sum(axis=1)[block])
    hazard = cohorts.hazard[block]
    return ratio(hazard.sum(axis=1), (hazard / pooled).sum(axis=1) * now) - 1
