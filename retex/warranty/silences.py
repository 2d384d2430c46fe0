"""Finds, in many series of monthly counts, the runs of months that are too empty to be chance.

Arrays have shape (series, months). `due` is what each month should hold, up to a factor that may
drift, so a run is compared with the months on each side of it. A month with no `due` is not
observed, and has no count.
"""

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import special

from retex.forecast.layout import ratio

_SIDE_MONTHS = 6
# A run that lasts to the end has one side only, so it must be all but empty.
_FINAL_SHARE = 0.02
# Whatever is due, a run's months hold at most this share of those on its richer side.
_FALL_SHARE = 0.5
# The mean of a chi-square with one degree of freedom, without its highest tenth.
_TRIMMED_SQUARE = 0.623
# The median of that chi-square, and a value that it reaches once in 100,000.
_MEDIAN_SQUARE, _WILD_SQUARE = 0.455, 20
# By how much a few years of months may mistake the scatter.
_SCATTER_ERROR = 1.4
# A month beside a run was delivered in part if it is this short.
_EDGE_SHARE = 0.85
# A burst has this many times the rate of the third richest month on its two sides.
_BURST = 2.5


def clearest_silences(
    counts: NDArray, due: NDArray, share: NDArray, may_end: NDArray, chance: float
) -> pl.DataFrame:
    """The clearest silence of each series that has one: `series`, `start`, `stop` (the month
    after it), `rate` (counts per unit of `due` around it) and `evidence` (a log likelihood ratio).

    A silence holds at most `share` of what the poorer of its two sides leads one to expect, with a
    probability under `chance`. It reaches the last month only where `may_end`. Both arrays have
    shape (series,). A silence that the same months of other years share is only a season.
    """
    months = counts.shape[1]
    spread = scatter(counts, due)
    counts = _without_bursts(counts, due) / spread[:, None]
    counted, owed = (np.pad(each.cumsum(1), ((0, 0), (1, 0))) for each in (counts, due))

    def between(series: NDArray, start: NDArray, stop: NDArray) -> tuple[NDArray, NDArray]:
        start, stop = start.clip(0, months), stop.clip(0, months)
        found, base = (sums[series, stop] - sums[series, start] for sums in (counted, owed))
        return found, np.where(base > 1e-9 * owed[series, -1], base, 0)

    # A run never starts after an empty month or stops before one, since it would take that in.
    empty = np.pad((counts == 0) & (due > 0), ((0, 0), (1, 1)))
    series, start = np.nonzero((due > 0) & ~empty[:, :-2] & (counted[:, -1:] > -np.log(chance)))
    before = ratio(*between(series, start - _SIDE_MONTHS, start))
    opens = counts[series, start] < share[series] * before * due[series, start]
    series, start, before = series[opens], start[opens], before[opens]

    # Each opening month is paired with every month that could close its run.
    ceiling = (share[series] * before)[:, None]
    held, owing = (sums[series, 1:] - sums[series, start, None] for sums in (counted, owed))
    closes = (counts[series] < ceiling * due[series]) & ~empty[series, 2:]
    closes &= (before[:, None] * owing > -np.log(chance)) & (held <= ceiling * owing)
    opening, last = np.nonzero(closes)
    series, start, before, stop = series[opening], start[opening], before[opening], last + 1
    found, base = between(series, start, stop)
    earlier = between(series, start - _SIDE_MONTHS, start)
    later = between(series, stop, stop + _SIDE_MONTHS)
    final = between(series, stop, np.full_like(stop, months))[1] == 0
    elsewhere = ratio(counted[series, -1] - found, owed[series, -1] - base)
    rate = np.minimum(np.minimum(before, elsewhere), np.where(final, np.inf, ratio(*later)))
    expected = rate * base
    abrupt = ratio(*between(series, start - _SIDE_MONTHS // 2, start)) > 0.75 * before
    short = np.where(
        final,
        may_end[series] & abrupt & (found <= _FINAL_SHARE * expected),
        found <= share[series] * expected,
    )
    # Volumes that are wrong, or a bad batch before, make too much due. So the counts must fall too.
    observed = np.pad((due > 0).cumsum(1), ((0, 0), (1, 0)))

    def monthly(count: NDArray, start: NDArray, stop: NDArray) -> NDArray:
        start, stop = start.clip(0, months), stop.clip(0, months)
        return ratio(count, observed[series, stop] - observed[series, start])

    short &= monthly(found, start, stop) <= _FALL_SHARE * np.maximum(
        monthly(earlier[0], start - _SIDE_MONTHS, start),
        monthly(later[0], stop, stop + _SIDE_MONTHS),
    )
    beside, beside_base = earlier[0] + later[0], earlier[1] + later[1]
    runs = pl.DataFrame(
        {"series": series, "start": start, "stop": np.where(final, months, stop), "rate": rate}
        | {"found": found, "expected": expected, "beside": beside}
        | {"part": ratio(base, base + beside_base)}
    ).filter(short & (expected > -np.log(chance)))

    found, expected, beside, part = runs["found", "expected", "beside", "part"].to_numpy().T
    # The second, binomial, test allows for the error in the rate of the two sides.
    luck = np.maximum(
        special.gammaincc(found + 1, expected), special.betainc(beside, found + 1, 1 - part)
    )
    evidence = expected - found + special.xlogy(found, found / expected)
    runs = runs.with_columns(evidence=evidence).filter(luck < chance)
    runs = runs.filter(~_seasonal(runs, counts, due) & ~_interrupted(runs, counts, due))
    runs = runs.sort("series", "evidence", "start", "stop").unique("series", keep="last")
    runs = runs.sort("series").select("series", "start", "stop", "rate", "evidence")
    return runs.with_columns(pl.col("rate") * spread[runs["series"].to_numpy()])


def _without_bursts(counts: NDArray, due: NDArray) -> NDArray:
    """A campaign must not make the ordinary months after it look empty, so its month takes the
    rate of the richer ones around it."""
    rates = np.pad(ratio(counts, due), ((0, 0), (_SIDE_MONTHS, _SIDE_MONTHS)))
    around = np.lib.stride_tricks.sliding_window_view(rates, 2 * _SIDE_MONTHS + 1, axis=1)
    usual = np.sort(around, axis=2)[..., -4] * due
    return np.where((usual >= 3) & (counts > _BURST * usual + 10), usual, counts)


def scatter(counts: NDArray, due: NDArray) -> NDArray:
    """How many times the Poisson variance each series shows from one month to the next, at least
    1. It is a trimmed mean without the wildest jumps, so the edges of gaps hardly move it. A value
    that chance explains is taken as 1, and a larger one is raised by its error."""
    pair, part = counts[:, 1:] + counts[:, :-1], ratio(due[:, 1:], due[:, 1:] + due[:, :-1])
    variance = pair * part * (1 - part)
    squares = np.where(variance > 0, ratio((counts[:, 1:] - pair * part) ** 2, variance), np.inf)
    place, pairs = np.arange(squares.shape[1]), (variance > 0).sum(1, keepdims=True)
    median = np.sort(squares, 1).sum(1, where=place == pairs // 2, keepdims=True)
    sizes = np.where(variance > 0, squares, 0) / np.maximum(median / _MEDIAN_SQUARE, 1)
    # A jump that comes back a year away is the edge of a season, and belongs to the scatter.
    yearly = np.pad(sizes > _WILD_SQUARE / 3, ((0, 0), (12, 12)))
    wild = (sizes > _WILD_SQUARE) & ~yearly[:, :-24] & ~yearly[:, 24:]
    squares = np.sort(np.where(wild, np.inf, squares), 1)
    kept = place < np.minimum(np.floor(0.9 * pairs), pairs - wild.sum(1, keepdims=True))
    mean = ratio(squares.sum(1, where=kept), kept.sum(1)) / _TRIMMED_SQUARE
    return np.maximum(np.minimum(1 + 3 * (mean - _SCATTER_ERROR), _SCATTER_ERROR * mean), 1)


def silent_months(runs: pl.DataFrame, counts: NDArray, due: NDArray, chance: NDArray) -> NDArray:
    """The months of each run, of shape (runs, months), with those beside it that fall short with
    under this `chance`, and without those inside it that are plainly whole. The arrays have a row
    per run."""
    month, spread = np.arange(counts.shape[1]), scatter(counts, due)[:, None]
    expected = runs["rate"].to_numpy()[:, None] * due
    luck = special.gammaincc(counts / spread + 1, expected / spread)
    partial = (counts < _EDGE_SHARE * expected) & (luck < chance[:, None])
    inside = (month >= runs["start"].to_numpy()[:, None]) & (
        month < runs["stop"].to_numpy()[:, None]
    )
    for _ in range(_SIDE_MONTHS // 2):
        padded = np.pad(inside, ((0, 0), (1, 1)))
        inside |= partial & (padded[:, 2:] | padded[:, :-2])
    return inside & ~((counts >= _EDGE_SHARE * expected) & (counts >= 10 * spread))


def _interrupted(runs: pl.DataFrame, counts: NDArray, due: NDArray) -> NDArray:
    """Whether a run of a year or more has whole months inside. Its parts are judged apart, since
    they may be seasons."""
    series, start, stop = runs["series", "start", "stop"].to_numpy().T
    month, expected = np.arange(counts.shape[1]), runs["rate"].to_numpy()[:, None] * due[series]
    inside = (month >= start[:, None]) & (month < stop[:, None])
    whole = inside & (counts[series] > 0.75 * expected) & (due[series] > 0)
    return (stop - start >= 12) & (whole.sum(1) >= 3)


def _seasonal(runs: pl.DataFrame, counts: NDArray, due: NDArray) -> NDArray:
    """Whether a run's calendar months have under 60% of their share in each other year, of which
    there is at least one with enough counts to tell."""
    series, start, stop = runs["series", "start", "stop"].to_numpy().T
    years = -(-counts.shape[1] // 12)
    counted, owed = (np.pad(each.cumsum(1), ((0, 0), (1, 0))) for each in (counts, due))
    shifts = 12 * np.r_[-years:0, 1 : years + 1]

    def in_other_years(sums: NDArray, margin: int) -> NDArray:
        first, last = (
            (edge[:, None] + shifts).clip(0, counts.shape[1])
            for edge in (start - margin, stop + margin)
        )
        return sums[series[:, None], last] - sums[series[:, None], first]

    found, base = in_other_years(counted, 0), in_other_years(owed, 0)
    # The run may be the middle of a long season, which the nearer months then share.
    around = np.maximum(
        *(
            ratio(in_other_years(counted, margin) - found, in_other_years(owed, margin) - base)
            for margin in (3, 6)
        )
    )
    telling = around * base >= 5
    low = found < 0.6 * around * base
    return (stop - start < 12) & telling.any(1) & (low | ~telling).all(1)
