"""The probability that a working unit comes to the end of its life, in each cycle."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from retex.availability.model import Item, Mission

Array = NDArray[np.float64]


def unit_hazard(item: Item, mission: Mission, deferred_share: float) -> Array:
    """`deferred_share` of the lives end in a deferral, which delays the next life's start."""
    hours = mission.operating_hours or mission.flight_hours
    if item.mtbur_hours is not None:
        flown = hours / item.oh_per_fh if item.oh_per_fh else mission.flight_hours
        return np.full(mission.cycles, -np.expm1(-flown / item.mtbur_hours))
    period = min(item.preventive_cycles or mission.cycles, mission.cycles)
    wait = mission.deferral_flights(item)
    fresh = _life(item, 0.0, hours, period)
    first = _renewed(_life(item, item.age_hours, hours, period), fresh, deferred_share, wait)
    if period == mission.cycles:
        return first
    later = _renewed(fresh, fresh, deferred_share, wait) if item.age_hours else first
    return np.concatenate([first, np.resize(later, mission.cycles - period)])


def _life(item: Item, age_hours: float, hours: float, cycles: int) -> Array:
    """The probability that a unit of this age fails in each cycle."""
    assert item.beta is not None and item.eta_hours is not None
    with np.errstate(over="ignore", invalid="ignore"):
        spent = ((age_hours + hours * np.arange(cycles + 1)) / item.eta_hours) ** item.beta
        steps = np.nan_to_num(np.diff(spent), nan=np.inf)
        return np.exp(-np.append(0, np.cumsum(steps[:-1]))) * -np.expm1(-steps)


def _renewed(first: Array, fresh: Array, deferred_share: float, wait: int) -> Array:
    """Solves failures = first + fresh * restorations * failures, where * is a convolution."""
    cycles = len(first)
    wait = min(wait, cycles)
    gap = np.zeros(2 * cycles + 1)
    gap[1 : cycles + 1] = (1 - deferred_share) * fresh
    gap[wait + 1 : wait + cycles + 1] += deferred_share * fresh
    # Damping leaves 1e-12 of what the circular transform wraps round.
    size = fft.next_fast_len(3 * cycles, real=True)
    damping = 1e-12 ** (np.arange(cycles) / size)
    start, again = fft.rfft(np.stack([first, gap[:cycles]]) * damping, size)
    repeats = fft.irfft(start * again / (1 - again), size)[:cycles] / damping
    failures = first + np.maximum(repeats, 0)
    before = np.append(0, np.cumsum(failures[:-1]))
    waiting = before - before[np.maximum(np.arange(cycles) - wait, 0)]
    return np.minimum(failures / np.maximum(1 - deferred_share * waiting, 1e-12), 1)
