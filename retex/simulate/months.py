"""The simulation's clock: months since January 1970, the fraction being the time in the month.

On this clock a warranty ends on the anniversary of the sale, whatever the lengths of the months.
"""

from datetime import date

import numpy as np
from numpy.typing import NDArray

from retex.months import month_number


def clock_month(day: date) -> int:
    return month_number(day) - month_number("1970-01")


def to_days(months: NDArray) -> NDArray[np.datetime64]:
    """The day in which each instant falls."""
    whole = np.floor(months).astype(np.int64)
    starts = np.arange(whole.max(initial=0) + 2).astype("datetime64[M]").astype("datetime64[D]")
    lengths = np.diff(starts).astype(np.int64)
    return starts[whole] + ((months - whole) * lengths[whole]).astype("timedelta64[D]")
