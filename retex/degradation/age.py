"""The life left in a unit known by its age alone, under a Weibull law."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from scipy import special

from retex.degradation.readings import Array
from retex.degradation.summary import SHARES, Lives, levels
from retex.errors import InputError
from retex.numerics.intervals import check_confidence
from retex.weibull import cumulative_hazard


def remaining_life_by_age(
    age: float | Sequence[float],
    *,
    beta: float,
    eta: float,
    horizon: float | None = None,
    confidence: float = 0.9,
) -> pl.DataFrame:
    """One row per `age` at which a unit still works: the `mean`, `median`, `lower` and `upper` of
    its remaining life. With a `horizon`, `reliability` is its chance of lasting that much more."""
    ages = np.atleast_1d(np.asarray(age, dtype=float))
    times = np.append(ages, horizon or 0)
    if not (0 < beta < np.inf and 0 < eta < np.inf and np.all((times >= 0) & (times < np.inf))):
        raise InputError("beta and eta must be positive, and age and horizon at least 0")
    check_confidence(confidence)
    lives = weibull_lives(ages, beta, eta, confidence)
    figures = {name: getattr(lives, name) for name in ("mean", "median", "lower", "upper")}
    if horizon is not None:
        now, later = cumulative_hazard([ages, ages + horizon], beta, eta)
        figures["reliability"] = np.exp(now - later)
    return pl.DataFrame({"age": ages, **figures})


@np.errstate(all="ignore")
def weibull_lives(ages: Array, beta: float, eta: float, confidence: float) -> Lives:
    """The remaining life of units that still work at `ages`, of shape (units,).

    With `H = (age / eta) ** beta`, and Γ the upper incomplete gamma function:

        reliability after a further time t = exp(H - ((age + t) / eta) ** beta)
        quantile p = eta (H - log(1 - p)) ** (1 / beta) - age
        mean = eta / beta * Γ(1 / beta, H) * exp(H)

    From H = 600, where `exp(H)` is close to overflowing, the mean uses the asymptotic series of
    Γ.
    """
    age = ages[:, None]
    hazard = cumulative_hazard(age, beta, eta)

    def quantiles(shares: Array) -> Array:
        more = -np.log1p(-shares)
        old = age * np.expm1(np.log1p(more / hazard) / beta)  # keeps its digits at great ages
        return np.where(hazard > 1, old, eta * (hazard + more) ** (1 / beta) - age)

    exact = special.gamma(1 / beta) * special.gammaincc(1 / beta, hazard) * np.exp(hazard)
    far = hazard ** (1 / beta - 1) * (1 + (1 / beta - 1) / hazard)
    mean = eta / beta * np.where(hazard < 600, exact, far)[:, 0]
    median, lower, upper = quantiles(levels(confidence)).T
    shares = np.append(0, SHARES)
    time = quantiles(shares)
    time[:, 0] = 0
    density = beta / eta * ((age + time) / eta) ** (beta - 1) * (1 - shares)
    density[:, 0] = np.where(np.isinf(density[:, 0]), density[:, 1], density[:, 0])
    none = np.zeros(ages.size)
    reliability = np.broadcast_to(1 - shares, time.shape)
    return Lives(mean, median, lower, upper, none, none > 0, time, reliability, density)
