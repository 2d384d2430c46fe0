"""The runs of months of repair that stand far above their neighbours, as in a campaign.

Months are compared by their claims over those expected. A run must be high against the months on
each side, start abruptly, and be beyond both Poisson noise and the usual scatter between months.
What returns a year apart is a season, and what shows only in new parts is a bad batch.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import pdtrc, xlogy

from retex.forecast.layout import Layout, ratio

NEW_PART_MONTHS = 3
_WIDTHS = np.arange(1, 9)[:, None]
_SIDE, _MOST_RUNS = 6, 6
_LEAST_SCORE, _LEAST_CLAIMS, _LEAST_TO_A_SIDE = 4.75, 8, 1.3
# By width, the least height of a run not yet over, which may be a lasting rise.
_WHILE_OPEN = np.array([1.5, 1.75, 1.75, 3, 3, 3, np.inf, np.inf])[:, None]
_ABOVE_A_SEASON, LEAST_HEIGHT = 2.0, 1.5
_SCATTERS = np.r_[0, np.geomspace(0.02, 1.5, 24)] ** 2


def find_spikes(layout: Layout, months: NDArray, suspects: NDArray, season_known: bool) -> NDArray:
    """Marks the months to leave out, in shape (projects, months).

    `months` has shape (4, projects, months): the claims, those expected, and the same two for the
    parts that are no longer new.
    """
    least = LEAST_HEIGHT if season_known else _ABOVE_A_SEASON
    spikes = _runs(months, least)
    rest = np.stack([layout.by_product(each) for each in months * ~spikes])
    spikes |= _runs(rest, least)[layout.product_of]
    # Less evidence is needed in the `suspects`, and when another project has a campaign.
    claims, expected = months[:2]
    usual = expected * ratio((claims * ~spikes).sum(1), (expected * ~spikes).sum(1))[:, None]
    high = (claims >= np.maximum(least * usual, 3)) & (
        pdtrc(np.maximum(claims - 1, 0), usual) < 1e-3
    )
    spikes |= high & (suspects | (layout.by_product(spikes * 1.0) > 0)[layout.product_of])
    return spikes & (expected > 0)


def _scatter(claims: NDArray, expected: NDArray) -> NDArray:
    """The variance of a month's log factor, from the median gap between successive months."""
    seen = expected >= 1
    pairs, noise = seen[:, 1:] & seen[:, :-1], 1 / (expected + 0.5)
    gaps = np.diff(np.log((claims + 0.5) * noise)) ** 2
    variance = (noise[:, 1:] + noise[:, :-1])[..., None] + 2 * _SCATTERS
    # Half of the squares of a standard normal variable are below 0.455.
    small = ((gaps[..., None] <= 0.455 * variance) & pairs[..., None]).sum(1)
    enough = 2 * small >= pairs.sum(1)[:, None]
    return _SCATTERS[np.where(enough.any(1), enough.argmax(1), -1)]


def _runs(months: NDArray, least: float) -> NDArray:
    """Takes the highest run out of each series, and looks again until none is left."""
    spikes, place = np.zeros(months.shape[1:], bool), np.arange(months.shape[2])
    series = np.flatnonzero(months[0].max(1) >= 3)
    for _ in range(_MOST_RUNS):
        if not series.size:
            break
        scores = _scores(months[:, series] * ~spikes[series], least).reshape(series.size, -1)
        found = scores.max(1) > 0
        width, start = np.divmod(scores.argmax(1)[found, None], place.size)
        series = series[found]
        spikes[series] |= (place >= start) & (place <= start + width)
    return spikes


def _scores(months: NDArray, least: float) -> NDArray:
    """Of shape (series, widths, first months): the deviance of each spike, and 0 for other runs."""
    size = months.shape[2]
    running = np.pad(np.cumsum(months, 2), ((0, 0), (0, 0), (1, 0)))
    start = np.arange(size) + 0 * _WIDTHS
    stop = start + _WIDTHS

    def within(first: NDArray, end: NDArray, rows: slice = slice(2)) -> NDArray:
        return running[rows][..., end.clip(0, size)] - running[rows][..., first.clip(0, size)]

    inside, left, right = (
        within(start, stop),
        within(start - _SIDE, start),
        within(stop, stop + _SIDE),
    )
    (claims, due), (beside, due_beside) = inside, left + right
    rate, usual = ratio(claims, due), ratio(beside + 0.5, due_beside)
    height, comparable = ratio(rate, usual), (due > 0) & (due_beside > due / 2) & (stop <= size)

    other_years = np.full((2, *height.shape), np.inf)
    known = np.where(comparable & (usual * due >= 2), height, np.inf)
    other_years[0, ..., 12:], other_years[1, ..., :-12] = known[..., :-12], known[..., 12:]
    season = other_years.min(0)
    least_height = np.where(np.isfinite(season), least * np.maximum(season, 1), _ABOVE_A_SEASON)
    over = right[1] > 0
    is_spike = comparable & (claims >= _LEAST_CLAIMS) & (height >= least_height)
    is_spike &= (over | (height >= _WHILE_OPEN)) & ((left[1] > 0) | (_WIDTHS <= 3))
    if not is_spike.any():
        return np.zeros(height.shape)
    for side in (left, right, within(start - 1, start), within(start - _SIDE, start - _SIDE // 2)):
        is_spike &= rate >= _LEAST_TO_A_SIDE * ratio(*side)
    for end in (within(start, start + 1), within(stop - 1, stop)):
        is_spike &= ratio(*end) >= _LEAST_TO_A_SIDE * usual
    older, due_older = within(start, stop, slice(2, 4))
    is_spike &= (older >= 3) & (older >= _LEAST_TO_A_SIDE * usual * due_older)

    pooled = ratio(claims + beside, due + due_beside)
    count, mean = np.maximum([inside, left + right], 0).swapaxes(0, 1)
    deviance = 2 * xlogy(count, ratio(count, pooled * mean)).sum(0)
    squares = np.log(np.maximum(height, 1)) ** 2
    scatter = _scatter(*months[:2])[:, None, None] * (1 / _WIDTHS + 1 / _SIDE)
    clear = squares >= _LEAST_SCORE**2 * (ratio(squares, deviance) + scatter)
    return np.where(is_spike & clear & (deviance > 0), deviance, 0)
