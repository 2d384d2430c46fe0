"""The Weibull laws of many blocks, with a fitted or an assumed shape. NaN marks no figure."""

from dataclasses import dataclass, fields
from typing import Any, TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.numerics.intervals import poisson_bounds
from retex.warranty.weibull.cells import Cells
from retex.warranty.weibull.grid import interpolate
from retex.warranty.weibull.profile import Peak, Profile, ShapeRange, find_peak, shape_range
from retex.warranty.weibull.region import (
    Region,
    close_region,
    exp,
    likelihood_region,
)
from retex.weibull import unreliability_from_log_hazard

_LARGEST_LOG_ETA = 700


@dataclass(frozen=True)
class Laws:
    """The cumulative hazard of each block is `exp(log_rate) * age ** beta`, with ages in months.

    The arrays have shape (blocks,).
    """

    beta: NDArray
    log_rate: NDArray
    beta_lower: NDArray
    beta_upper: NDArray
    region: Region

    @property
    def eta(self) -> NDArray:
        return exp(-self.log_rate / self.beta)

    def curves(self, block: NDArray, age: NDArray) -> NDArray:
        """The unreliability of each `block`, with its lower and upper bounds.

        `block` has shape (n,). For `age` of shape (n,), the result has shape (3, n). For `age`
        of shape (n, ages) or (1, ages), it has shape (3, n, ages).
        """
        log_age = np.log(age if age.ndim == 2 else age[:, None])
        log_hazard = self.log_rate[block, None] + self.beta[block, None] * log_age
        estimate = unreliability_from_log_hazard(log_hazard)
        lower, upper = self.region.curve_bounds(block, np.broadcast_to(log_age, estimate.shape))
        curves = np.array([estimate, np.minimum(lower, estimate), np.maximum(upper, estimate)])
        return curves if age.ndim == 2 else curves[..., 0]


_Arrays = TypeVar("_Arrays", Laws, Region)


def choose(condition: NDArray, first: _Arrays, second: _Arrays) -> _Arrays:
    """Block by block, `first` where the condition holds and `second` elsewhere."""

    def pick(one: Any, other: Any) -> Any:
        if isinstance(one, Region):
            return choose(condition, one, other)
        return np.where(condition, one.T, other.T).T.copy()

    names = [field.name for field in fields(first)]
    return type(first)(*(pick(getattr(first, name), getattr(second, name)) for name in names))


def maximum(cells: Cells, profile: Profile) -> tuple[Peak, NDArray]:
    """Each block's best shape, and the best log rate at that shape, `log(N / S)`."""
    failures = cells.total_failures
    peak = find_peak(profile.loglik, failures, cells.several_ages)
    log_failures = np.log(np.where(peak.found, failures, np.nan))
    log_rate = log_failures - interpolate(profile.log_expected, peak.log_beta)
    # A shape near 0 can put eta past the largest number: no law can be written down.
    found = np.abs(log_rate) < _LARGEST_LOG_ETA * np.exp(peak.log_beta)
    blank = np.where(found, 0.0, np.nan)
    peak = Peak(found, peak.log_beta + blank, peak.loglik + blank, peak.var_log_beta + blank)
    return peak, log_rate + blank


def free_laws(cells: Cells, profile: Profile, confidence: float) -> Laws:
    """Maximum likelihood, with likelihood-ratio bounds."""
    peak, log_rate = maximum(cells, profile)
    shapes = shape_range(profile.loglik, peak, confidence)
    region = likelihood_region(profile, shapes, cells.total_failures)
    return Laws(np.exp(peak.log_beta), log_rate, *beta_bounds(shapes), region)


def beta_bounds(shapes: ShapeRange) -> tuple[NDArray, NDArray]:
    return (
        np.where(shapes.open_below, np.nan, np.exp(shapes.lowest)),
        np.where(shapes.open_above, np.nan, np.exp(shapes.highest)),
    )


def fixed_laws(beta: NDArray, rate: NDArray, lower: NDArray, upper: NDArray) -> Laws:
    """Laws with an assumed shape, from each `rate` and its bounds. Arrays have shape (blocks,)."""
    with np.errstate(divide="ignore"):
        log_rate, lowest, highest = np.log([rate, lower, upper])
    beta = np.where(np.isnan(rate), np.nan, beta)
    region = close_region(beta[:, None], lowest[:, None], highest[:, None], None, smooth=False)
    unknown = np.full(beta.shape, np.nan)
    return Laws(beta, log_rate, unknown, unknown, region)


def poisson_laws(cells: Cells, beta: NDArray, confidence: float) -> Laws:
    """Laws with the assumed shapes `beta`, of shape (blocks,), and the rates `N / S`.

    The bounds are the exact Poisson bounds of `N`, over `S`. With no failure the estimate is the
    50% upper bound, `log(2) / S`.
    """
    failures = cells.total_failures
    expected = np.where(cells.exposed, cells.expected_per_rate(beta), np.nan)
    estimate = np.where(failures > 0, failures, np.log(2))
    lower, upper = poisson_bounds(failures, confidence)
    return fixed_laws(beta, estimate / expected, lower / expected, upper / expected)


def figures(**columns: NDArray) -> pl.DataFrame:
    """A table in which whatever is not a finite number is empty."""
    return pl.DataFrame(
        pl.Series(name, np.where(np.isfinite(values), values, np.nan), pl.Float64, nan_to_null=True)
        for name, values in columns.items()
    )


def check_shape(fixed_shape: float | None) -> None:
    if fixed_shape is not None and not 0 < fixed_shape <= 50:
        raise ValueError(f"fixed_shape must be above 0 and at most 50, not {fixed_shape}")
