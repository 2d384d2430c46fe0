"""Decides whether an assumption fails, so that one failure cannot swing the verdict to and fro.

A check starts to fail when its p-value is at most `level` and its effect at least `least_effect`.
It then goes on failing until it is clearly past one of these limits, or for a year. A release may
not depend on earlier ones, so the earlier months are replayed from today's data.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

MONTHS_REPLAYED = 12
# A failure is held for so many months more, unless its p-value or its effect is so many times past
# that which clears.
HELD_MONTHS, GONE_AT = 3, 3
_CLEAR_EFFECT = 0.7
# A replayed p-value is not quite the one that was published. A month that cleared must still clear.
_SLACK = 1.15

Evidence = Callable[[int, NDArray], tuple[NDArray, NDArray]]


def settle(
    evidence: Evidence,
    count: int,
    *,
    level: float,
    least_effect: float,
    clear_level: float | None = None,
    hold: bool = False,
) -> NDArray:
    """Whether each of `count` checks fails.

    `evidence(months_back, rows)` gives the p-values and the relative effects of those rows, on the
    data that were known `months_back` months ago. NaN means that there is no test. A failing check
    clears when its p-value is above `clear_level`, by default ten times `level`. With `hold`, it
    clears only `HELD_MONTHS` after it last failed.
    """
    clear_level = clear_level or 10 * level
    fails, rows = np.zeros(count, dtype=bool), np.arange(count)
    # The furthest month back whose failure would still count today.
    reach = np.full(count, MONTHS_REPLAYED)
    for months_back in range(MONTHS_REPLAYED + 1):
        if not rows.size:
            break
        p_value, effect = evidence(months_back, rows)
        failed = (p_value <= level) & (np.abs(effect) >= least_effect)
        clear = clear_level / (_SLACK if months_back else 1)
        near = (p_value <= clear) & (np.abs(effect) >= _CLEAR_EFFECT * least_effect)
        held = hold & (p_value <= GONE_AT * clear)
        held &= ~(GONE_AT * np.abs(effect) < _CLEAR_EFFECT * least_effect)
        reach = np.where(near, reach, np.minimum(reach, months_back + HELD_MONTHS * held))
        fails[rows[failed]] = True
        going = ~failed & (reach > months_back)
        rows, reach = rows[going], reach[going]
    return fails
