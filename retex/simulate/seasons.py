"""How the month of repair changes every hazard: the seasons, and a scatter between months."""

import numpy as np
from numpy.typing import NDArray

from retex.simulate.months import clock_month
from retex.simulate.spec import FleetSpec

# Projects take the streams from 0 up, so none has this one.
_STREAM = 2**31


def month_factors(spec: FleetSpec, seed: int) -> NDArray | None:
    """The factor of each month on the clock, with a mean of 1. None if all months are alike.

    All projects share the factors, and a later cut-off leaves those of earlier months as they are.
    """
    if not (spec.winter_excess or spec.month_log_sd):
        return None
    months = np.arange(clock_month(spec.cutoff) + 2)
    noise = np.random.default_rng([seed, _STREAM]).standard_normal(months.size)
    scatter = np.exp(spec.month_log_sd * noise - spec.month_log_sd**2 / 2)
    return (1 + spec.winter_excess * np.cos(2 * np.pi * months / 12)) * scatter
