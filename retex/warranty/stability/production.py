"""Looks for a step, a trend or a bad batch among each block's months of production.

Every step and batch is scored at once. The three kinds share the level of the test, and each
allows for the months searched. Where a change may count, the best of each kind is then fitted, to
name it and give its size. The p-value is the scores', which move smoothly with the data.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc

from retex.forecast.layout import ratio
from retex.warranty.stability.claims import Steps, score_steps
from retex.warranty.stability.cohorts import Cohorts, fit_change, read_cohorts
from retex.warranty.stability.fleet import LEAST_FAILURES, Fleet
from retex.warranty.stability.scores import Scores

KINDS = STEP, TREND, BATCH = range(3)
# The kind of a step that a block shares with its product or project.
SHARED = 3
LEAST_MONTHS = 6
RECENT_MONTHS = 18
_SHARE_OF_LEVEL = np.array([0.6, 0.25, 0.15])
# Taken off each kind's deviance when naming the change, for the months that it was free to choose.
_HANDICAP = np.array([1, 0, 4])
_BATCH_WIDTHS = (1, 3, 6, 12)
_TREND_GROUPS = 6
# The failures expected on each side of a step.
_LEAST_EXPECTED = 2
# A step's months are those whose score is within this of the best: about 90% confidence.
_PLAUSIBLE = 6
_BOUNDS = 1.645


@dataclass(frozen=True)
class Changes:
    """The clearest change of each block. Arrays of shape (blocks,); months are on the fleet's axis.

    `effect` and `ratio` are NaN where no change comes near the level of the test.
    """

    p_value: NDArray  # NaN where there is no test
    effect: NDArray  # the published cumulative hazard over that of current production, less 1
    kind: NDArray
    ratio: NDArray  # after a step over before; over a year of trend; a batch over the rest
    step: NDArray  # the first month after the best step, whatever the kind
    step_earliest: NDArray
    step_latest: NDArray
    batch_first: NDArray
    batch_last: NDArray
    failures: NDArray
    # The last months of production, and 90% bounds on their hazard over that of the earlier ones.
    recent_months: NDArray
    recent_lower: NDArray  # NaN where they cannot be compared
    recent_upper: NDArray
    claims_side: NDArray  # 1 or -1 if claims with no analysis help to show a step up or down


def find_changes(fleet: Fleet, level: float = 0.05) -> Changes:
    """`level` is the highest p-value at which the size of a change is wanted."""
    cohorts = read_cohorts(fleet)
    scores = Scores(cohorts)
    made = scores.expected > 0
    blocks, months = made.shape
    month, row = np.arange(months), np.arange(blocks)
    last = months - 1 - made[:, ::-1].argmax(axis=1)

    own = scores.windows(None)
    before = own.expected
    allowed = made & (before >= _LEAST_EXPECTED) & (scores.total - before >= _LEAST_EXPECTED)
    scored = score_steps(fleet, own, allowed)
    steps = scored.z**2 * allowed
    best = steps.argmax(axis=1)
    strength, helped = steps[row, best], scored.helped[row, best]
    # Claims that help to show a step date it better than their ceiling would.
    side = np.sign(scored.z[row, best]) * helped
    steps = np.where(helped[:, None], np.maximum(side[:, None] * scored.both, 0) ** 2, own.z**2)
    step = (steps * allowed).argmax(axis=1)
    plausible = allowed & (steps >= steps[row, step][:, None] - _PLAUSIBLE)

    batches = np.zeros((blocks, len(_BATCH_WIDTHS), months))
    for at, width in enumerate(_BATCH_WIDTHS):
        z = scores.windows(width).z
        batches[:, at, : z.shape[1]] = np.maximum(z, 0) ** 2
    at, first = np.divmod(batches.reshape(blocks, -1).argmax(axis=1), months)
    final = np.minimum(first + np.array(_BATCH_WIDTHS)[at] - 1, last)

    length = _path_length(ratio(before, scores.total), allowed)
    searched = made.sum(axis=1) * len(_BATCH_WIDTHS)
    deviances = np.column_stack([strength, scores.trend(), batches[row, at, first]])
    tested = (scores.total[:, 0] >= LEAST_FAILURES) & (made.sum(axis=1) >= LEAST_MONTHS)
    p_values = _p_values(deviances, length, searched)
    fitting = tested[:, None] & (p_values <= level)
    # A change that one kind finds may be better named by another.
    fitting |= fitting.any(axis=1, keepdims=True) & (
        deviances > 0.5 * deviances.max(axis=1)[:, None]
    )

    group, years, now = _trend_groups(scores.expected, last)
    two = np.tile([0.0, 1.0], (blocks, 1))
    in_batch = (month >= first[:, None]) & (month <= final[:, None])
    of_claims = scored.log_ratio[row, step], scored.precision[row, step] * helped
    models = (
        (month >= step[:, None], two, np.ones(blocks), *of_claims),
        (group, years, now),
        (in_batch, two, 1.0 * (final == last)),
    )
    log_ratios, effects = np.full((2, blocks, len(KINDS)), np.nan)
    for kind, model in enumerate(models):
        if (some := np.flatnonzero(fitting[:, kind])).size:
            change = fit_change(cohorts.only(some), *(each[some] for each in model))
            deviances[some, kind] = change.deviance
            log_ratios[some, kind], effects[some, kind] = change.log_ratio, change.effect

    deviances[:, STEP] = np.maximum(deviances[:, STEP], strength * helped)
    kind = np.where(fitting, deviances - _HANDICAP, -np.inf).argmax(axis=1)
    return Changes(
        np.where(tested, p_values.min(axis=1), np.nan),
        effects[row, kind],
        kind,
        np.exp(log_ratios[row, kind]),
        step,
        plausible.argmax(axis=1),
        months - 1 - plausible[:, ::-1].argmax(axis=1),
        first,
        final,
        scores.total[:, 0],
        *_recent(scored, made, last),
        side,
    )


def _recent(steps: Steps, made: NDArray, last: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """What a step could be at the start of the last RECENT_MONTHS, or of the later half.

    The root of a count has the same variance whatever its mean, so the bounds use that scale.
    """
    months = np.clip((last + 1 - made.argmax(axis=1)) // 2, 1, RECENT_MONTHS)
    at = np.arange(last.size), last + 1 - months
    spread = 2 * np.sqrt(np.where(steps.variance[at] > 0, steps.variance[at], np.nan))
    lower, upper = (1 + (steps.plain_z[at] + side * _BOUNDS) / spread for side in (-1, 1))
    return months, np.maximum(lower, 0) ** 2, np.maximum(upper, 0) ** 2


def best_steps(cohorts: Cohorts, least_months: int) -> tuple[NDArray, NDArray]:
    """The p-value and the month of each block's best step with so many months on each side."""
    scores = Scores(cohorts)
    steps, made = scores.windows(None), scores.expected > 0
    months = made.cumsum(axis=1) - made
    allowed = made & (np.minimum(months, made.sum(axis=1)[:, None] - months) >= least_months)
    allowed &= np.minimum(steps.expected, scores.total - steps.expected) >= _LEAST_EXPECTED
    deviances = steps.z**2 * allowed
    length = _path_length(ratio(steps.expected, scores.total), allowed)
    return _step_p_values(deviances.max(axis=1), length), deviances.argmax(axis=1)


def _path_length(share: NDArray, allowed: NDArray) -> NDArray:
    """The sum of the angles between the scores of successive steps, as on a Brownian bridge."""
    odds = ratio(share, 1 - share)
    correlation = np.sqrt(np.clip(ratio(odds[:, :-1], odds[:, 1:]), 0, 1))
    return (np.arccos(correlation) * (allowed[:, :-1] & allowed[:, 1:])).sum(axis=1)


def _step_p_values(deviances: NDArray, length: NDArray) -> NDArray:
    """Steps overlap, so this is Hotelling's bound, not Bonferroni's."""
    return chdtrc(1, deviances) + length / np.pi * np.exp(-deviances / 2)


def _p_values(deviances: NDArray, length: NDArray, batches: NDArray) -> NDArray:
    """Of shape (blocks, kinds)."""
    p_values = chdtrc(1, deviances)
    p_values[:, STEP] = _step_p_values(deviances[:, STEP], length)
    p_values[:, BATCH] *= np.maximum(batches / 2, 1)
    return np.minimum(p_values / _SHARE_OF_LEVEL, 1)


def _trend_groups(expected: NDArray, last: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """Equal spans of months, with their mean dates and the last date, in years from the mean."""
    month = np.arange(expected.shape[1])
    first = (expected > 0).argmax(axis=1)[:, None]
    span = np.maximum(last[:, None] - first + 1, 1)
    group = np.clip((month - first) * _TREND_GROUPS // span, 0, _TREND_GROUPS - 1)
    weights = expected[:, None, :] * (group[:, None, :] == np.arange(_TREND_GROUPS)[:, None])
    centre = ratio((expected * month).sum(axis=1), expected.sum(axis=1))
    dates = ratio((weights * (month - centre[:, None, None])).sum(axis=2), weights.sum(axis=2))
    return group, dates / 12, (last - centre) / 12
