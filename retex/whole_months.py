"""Finds the last month that an extract covers in full, from the dates of its records."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import special

from retex.months import month_of, month_text

# A gap or a low count is taken as real when chance explains it less often than this.
_CHANCE = 1e-3
_RECENT_MONTHS = 6
# A month with this many times the usual records is a burst.
_BURST = 1.5


@dataclass(frozen=True)
class Stream:
    """Counts of dated records, of shape (months, 31 days). The first row is the month `first`."""

    first: int
    counts: NDArray[np.int64]

    @classmethod
    def of(cls, days: pl.Series, records: pl.Series) -> "Stream":
        months = pl.select(month_of(pl.lit(days)).cast(pl.Int64)).to_series().to_numpy()
        first = int(months.min())
        counts = np.zeros((months.max() - first + 1, 31), dtype=np.int64)
        np.add.at(counts, (months - first, days.dt.day().to_numpy() - 1), records.to_numpy())
        return cls(first, counts)

    def records_in(self, month: int) -> int:
        inside = 0 <= month - self.first < len(self.counts)
        return int(self.counts[month - self.first].sum()) if inside else 0

    def last_continuous(self) -> int:
        """The last month with records, ignoring a few stray dates that follow a long gap."""
        monthly = self.counts.sum(axis=1)
        filled = np.flatnonzero(monthly)
        later = monthly.sum() - np.cumsum(monthly)[filled[:-1]]
        few = later <= min(max(3, 0.01 * monthly.sum()), 0.25 * monthly.sum())
        recent = np.convolve(monthly, np.ones(_RECENT_MONTHS))[filled[:-1]] / _RECENT_MONTHS
        gaps = np.diff(filled) - 1
        breaks = np.flatnonzero(few & (gaps * recent > -np.log(_CHANCE)))
        return self.first + int(filled[breaks[0]] if len(breaks) else filled[-1])

    def last_whole(self, until: int, *, steady: bool) -> int:
        """The last month up to `until` that shows no sign of being only partly delivered.

        Pass `steady=True` for report dates, which arrive at an even pace, so that a low count
        reveals a partial month. The latest months of repair dates are always low, because their
        claims have not all been reported yet.
        """
        last = min(self.last_continuous(), until) - self.first
        monthly = self.counts.sum(axis=1)
        while last > 0 and monthly[last] == 0:
            last -= 1
        if last < 0:
            return until
        # A stray date or two after the end of the extract are not a month.
        while last > 0 and self._falls_short(last, 0.1):
            last -= 1
        silence = (until - self.first - last) * monthly[: last + 1][-_RECENT_MONTHS:].mean()
        if self.first + last < until and silence < -np.log(_CHANCE):
            return until
        # If dates have days, `_ends_early` finds a cut, so only a deep fall in volume counts.
        has_days = np.count_nonzero(self.counts.sum(axis=0)) > 7
        short = steady and self._falls_short(last, 0.5 if has_days else 0.75)
        partial = short or self._ends_early(last)
        return self.first + last - partial

    def _falls_short(self, row: int, share: float) -> bool:
        """Whether a month has less than `share` of what the three before it lead one to expect."""
        before = self.counts[max(row - 3, 0) : row].sum(axis=1)
        if not len(before):
            return False
        growth = ((before[-1] + 10) / (before[0] + 10)) ** (1 / max(len(before) - 1, 1))
        expected = (before * growth ** np.arange(len(before), 0, -1)).mean()
        # A burst in one month must not make the next look short.
        expected = min(expected, 1.5 * before[-1], 3 * np.median(before) + 10)
        if (usual := self._without_burst(row)) is not None:
            expected = min(expected, usual)
        seen = self.counts[row].sum()
        return bool(seen < share * expected and special.pdtr(seen, expected) < _CHANCE)

    def _without_burst(self, row: int) -> float | None:
        """What the trend of the year before gives for a month, if the three months between hold a
        burst. Delays of reporting spread a campaign over several, but unlike a lasting rise it
        does not keep all three at one level."""
        monthly = self.counts[max(row - 15, 0) : row].sum(axis=1) + 1
        earlier, latest = np.log(monthly[:-3]), monthly[-3:]
        if len(earlier) < 3:
            return None
        # The median of all the slopes, so that an earlier burst does not tilt the trend.
        first, second = np.triu_indices(len(earlier), 1)
        slope = np.median((earlier[second] - earlier[first]) / (second - first))
        line = slope * np.arange(len(monthly) + 1)
        trend = np.exp(line + np.median(earlier - line[: len(earlier)]))[-4:]
        rise = latest / trend[:3]
        level = rise.min() > _BURST or rise.max() < _BURST * rise.min()
        lasts = level and rise[-1] > 0.8 * rise.max()
        # A few records more than a small trend are no burst.
        bursts = (latest > _BURST * trend[:3] + 10).any()
        return float(trend[-1]) if bursts and not lasts else None

    def _ends_early(self, row: int) -> bool:
        """Whether the month's last working days have almost no records, unlike earlier months."""
        start = np.datetime64(month_text(self.first + row))
        days = np.arange(start, start + 1, dtype="datetime64[D]")
        worked = np.is_busday(days)
        earlier = self.counts[max(row - 12, 0) : row]
        # A burst may come on any days, so it counts for no more than a large ordinary month.
        monthly = earlier.sum(axis=1)
        most = _BURST * np.median(monthly[-_RECENT_MONTHS:]) + 20 if row else np.inf
        usual = (earlier * np.minimum(most / monthly.clip(1), 1)[:, None]).sum(axis=0)
        if usual.sum() < 20:
            # With too little history, take all days as equally likely, unless dates have no day.
            usual = np.full(31, int(np.count_nonzero(self.counts[row]) > 1))
        if not usual.any():
            return False

        def from_day_on(values: NDArray) -> NDArray:
            return np.cumsum(values[: len(days)][::-1])[::-1]

        share = (from_day_on(usual) / usual.sum()).clip(max=1)
        seen, records = from_day_on(self.counts[row]), self.counts[row].sum()
        # An end that holds its usual number is not silent, however many came before it.
        fewer = min(records, most)
        silent = (seen < 0.25 * fewer * share) & (special.bdtr(seen, records, share) < _CHANCE)
        # The last working day alone may be a holiday.
        return bool((silent & (from_day_on(worked) >= 2)).any())
