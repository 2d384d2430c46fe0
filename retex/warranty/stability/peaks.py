"""The run of months of repair that stands furthest above its neighbours, in each block.

Months are compared by their failures over those expected from their parts' ages. A run is a
*peak* if that ratio is at least twice that of the six months on each side, and of the same season
in other years. Given the failures of the run and of its sides, the run's are binomial. The
p-value is multiplied by the number of runs searched, in the block and in each of its projects.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtrc, pdtrc

from retex.forecast.layout import membership, ratio
from retex.warranty.stability.fleet import LEAST_FAILURES, Fleet, deviance, running_sums

LEAST_MONTHS = 4
_WIDTHS = (1, 2, 3, 4, 6, 9, 12)
_SIDE = 6
_LEAST_RATIO = 2.0
# A lasting step up has one side as high as the run itself.
_LEAST_RATIO_TO_EACH_SIDE = 1.5
_OTHER_YEARS = 12 * np.array([-3, -2, -1, 1, 2, 3])
# Months can show that a peak is over, or is no season, if it would give them this many failures.
_TELLING_FAILURES = 5
_EDGE_MONTHS = 3
# A run with a lower deviance is chance, once the runs searched are allowed for.
_LEAST_DEVIANCE = 6


@dataclass(frozen=True)
class Peaks:
    """Each block's highest peak. `months` has shape (series, months), the others (blocks,)."""

    p_value: NDArray  # 1 with no peak, and NaN with too few failures or months
    effect: NDArray  # the peak's excess over the block's other failures; NaN with no peak
    months: NDArray
    usual: NDArray  # the failures of its sides over those expected
    height: NDArray  # the same for the peak, over `usual`
    ended: NDArray  # whether later months show that it is over
    no_season: NDArray  # whether other years show that it is not a season


class _Rows:
    """Running sums of failures, found and expected, for blocks and for their projects."""

    def __init__(self, found: NDArray, expected: NDArray) -> None:
        self.found, self.expected = running_sums(found), running_sums(expected)
        self.months, exposed = found.shape[1], expected > 0
        self.first, self.end = exposed.argmax(axis=1), self.months - exposed[:, ::-1].argmax(axis=1)

    def within(self, row: NDArray, start: NDArray, stop: NDArray) -> tuple[NDArray, NDArray]:
        start, stop = np.clip(start, 0, self.months), np.clip(stop, 0, self.months)
        found, expected = (s[row, stop] - s[row, start] for s in (self.found, self.expected))
        return found, expected

    def sides(
        self,
        row: NDArray,
        start: NDArray,
        stop: NDArray,
        before: NDArray | int = _SIDE,
        after: NDArray | int = _SIDE,
    ) -> tuple[NDArray, NDArray]:
        left, right = self.within(row, start - before, start), self.within(row, stop, stop + after)
        return left[0] + right[0], left[1] + right[1]

    def side_lengths(self, row: NDArray, start: NDArray, stop: NDArray) -> list[NDArray]:
        """At either end of the data a side is short, and so it must be in the other years."""
        room = start - self.first[row], self.end[row] - stop
        return [np.clip(months, 0, _SIDE)[:, None] for months in room]

    def candidates(self) -> tuple[NDArray, NDArray, NDArray]:
        """The row, start and stop of the runs that are worth a test, the narrowest first."""
        pad = (0, 0), (_SIDE, _SIDE)
        padded = [np.pad(each, pad, mode="edge") for each in (self.found, self.expected)]
        runs = []
        for width in _WIDTHS:
            found, expected = (s[:, width:] - s[:, :-width] for s in (self.found, self.expected))
            reach = width + 2 * _SIDE
            all_found, all_expected = (s[:, reach:] - s[:, :-reach] for s in padded)
            high = found * (all_expected - expected) >= _LEAST_RATIO * expected * (
                all_found - found
            )
            row, start = np.nonzero(high & (found >= 5) & (all_expected > expected * 1.01))
            inside, total = found[row, start], all_found[row, start]
            share = expected[row, start] / all_expected[row, start]
            clear = deviance(inside, total, share) >= _LEAST_DEVIANCE
            runs.append((row[clear], start[clear], start[clear] + width))
        row, start, stop = map(np.concatenate, zip(*runs, strict=True))
        return row, start, stop


def highest_peaks(fleet: Fleet) -> Peaks:
    blocks = fleet.block_count
    # Each block is a row, and so is each project of a block that has several.
    keys = fleet.block * (fleet.project.max() + 1) + fleet.project[fleet.market]
    _, first, member = np.unique(keys, return_index=True, return_inverse=True)
    block = np.append(np.arange(blocks), fleet.block[first])
    projects = np.bincount(fleet.block[first])
    into_members = membership(member)
    found, expected = (
        np.concatenate([fleet.into_blocks @ each, into_members @ each])
        for each in (fleet.failures_by_month, fleet.expected_by_month * fleet.counted)
    )
    total, exposed = found[:blocks].sum(axis=1), np.count_nonzero(expected[:blocks], axis=1)
    tested = (total >= LEAST_FAILURES) & (exposed >= LEAST_MONTHS)
    searched = tested[block] & ((np.arange(block.size) < blocks) | (projects[block] > 1))
    rows = _Rows(found * searched[:, None], expected)

    row, start, stop = rows.candidates()
    score, p_value, no_season = _test_runs(rows, row, start, stop)
    order = np.lexsort((-score, block[row]))
    order = order[score[order] > 0]
    best = order[np.diff(block[row[order]], prepend=-1) != 0]
    row, start, stop, peaked = row[best], start[best], stop[best], block[row[best]]
    start, stop = _with_edges(rows, row, start, stop)
    inside, due = rows.within(row, start, stop)
    beside, due_beside = rows.sides(row, start, stop)
    usual = ratio(np.maximum(beside, 0.5), due_beside)
    excess = inside - usual * due
    searches = exposed * len(_WIDTHS) * np.where(projects > 1, projects + 1, 1)
    due_after = rows.within(row, stop, stop + _SIDE)[1]

    def spread(values: NDArray, otherwise: float | NDArray = 0) -> NDArray:
        result = np.full(blocks, otherwise, dtype=values.dtype)
        result[peaked] = values
        return result

    chosen = spread(row, -1)[fleet.block]
    month = np.arange(rows.months)
    months = (month >= spread(start)[:, None]) & (month < spread(stop)[:, None])
    return Peaks(
        spread(np.minimum(p_value[best] * searches[peaked], 1), np.where(tested, 1, np.nan)),
        spread(excess / np.maximum(total[peaked] - excess, 1), np.nan),
        months[fleet.block] & ((chosen == fleet.block) | (chosen == blocks + member))[:, None],
        spread(usual),
        spread(ratio(inside, usual * due)),
        spread(ratio(inside, due) * due_after >= _TELLING_FAILURES),
        spread(no_season[best]),
    )


def _test_runs(
    rows: _Rows, row: NDArray, start: NDArray, stop: NDArray
) -> tuple[NDArray, NDArray, NDArray]:
    """Each run's score, which is 0 if it is no peak; its p-value; and whether other years tell."""
    found, due = rows.within(row, start, stop)
    beside, due_beside = rows.sides(row, start, stop)
    rate = ratio(found, due)
    left, right = rows.within(row, start - _SIDE, start), rows.within(row, stop, stop + _SIDE)
    is_peak = rate >= _LEAST_RATIO_TO_EACH_SIDE * np.maximum(ratio(*left), ratio(*right))
    # A long high at the very start is a launch, which is a matter of production.
    is_peak &= (left[1] > 0) | (stop - start <= 3)

    others = row[:, None], start[:, None] + _OTHER_YEARS, stop[:, None] + _OTHER_YEARS
    sides_then = rows.sides(*others, *rows.side_lengths(row, start, stop))
    season, seasonal, then, usual_then = _season(*rows.within(*others), *sides_then)
    usual = due * ratio(beside + 0.5, due_beside)
    against_years = _share_at_least(found, found + then, ratio(usual, usual + usual_then))
    is_peak &= ~seasonal | (against_years < 0.001)
    is_peak &= rate >= _LEAST_RATIO * season * ratio(beside, due_beside)

    share = ratio(due * season, due * season + due_beside)
    return (
        deviance(found, found + beside, ratio(due, due + due_beside)) * is_peak,
        _share_at_least(found, found + beside, share),
        ratio(found, usual) * usual_then >= _TELLING_FAILURES,
    )


def _season(
    found: NDArray, due: NDArray, beside: NDArray, due_beside: NDArray
) -> tuple[NDArray, NDArray, NDArray, NDArray]:
    """From arrays of shape (runs, other years): how far those years stand above their sides, or 1
    if not clearly; whether clearly; their failures; and those that their sides imply."""
    usable = due_beside > 0
    then = (found * usable).sum(axis=1)
    usual = (due * ratio(beside + 0.5, due_beside) * usable).sum(axis=1)
    seasonal = _at_least(then, usual) < 0.1
    return np.where(seasonal, np.maximum(ratio(then, usual), 1), 1), seasonal, then, usual


def _with_edges(
    rows: _Rows, row: NDArray, start: NDArray, stop: NDArray
) -> tuple[NDArray, NDArray]:
    """Adds the months next to a peak that are clearly high too, as when a campaign tails off.

    A month that is as high in other years belongs to its season.
    """
    usual = ratio(*rows.sides(row, start - 1, stop + 1))
    others = row[:, None], start[:, None] - 1 + _OTHER_YEARS, stop[:, None] + 1 + _OTHER_YEARS
    sides_then = rows.sides(*others, *rows.side_lengths(row, start - 1, stop + 1))

    def high(month: NDArray) -> NDArray:
        found, due = rows.within(row, month, month + 1)
        same = month[:, None] + _OTHER_YEARS
        then = rows.within(row[:, None], same, same + 1)
        due = due * _season(*then, *sides_then)[0]
        enough = found >= np.maximum(_LEAST_RATIO_TO_EACH_SIDE * usual * due, 3)
        return enough & (_at_least(found, usual * due) < 0.001)

    for _ in range(_EDGE_MONTHS):
        start, stop = start - high(start - 1), stop + high(stop)
    return start, stop


def _at_least(count: NDArray, mean: NDArray) -> NDArray:
    """The chance of a Poisson count as high."""
    return np.where(count > 0, pdtrc(np.maximum(count - 1, 0), mean), 1)


def _share_at_least(count: NDArray, total: NDArray, share: NDArray) -> NDArray:
    """The chance of a binomial count as high."""
    return bdtrc(count - 1, total.astype(np.int64), share)
