"""Adds what the odometers say to fitted laws and curves.

`usage` has a row per block, with the columns of `Study.usage`, the errors of `widening`,
`failures`, and `oldest_share`, the share under the limit at the block's oldest age.
"""

import numpy as np
import polars as pl
from scipy.special import ndtr, ndtri

from retex.warranty.block_laws import BlockLaws
from retex.warranty.library.build import ALL_TECHNOLOGIES, THE_OTHERS
from retex.warranty.library.status import POOLED
from retex.warranty.usage import fleet_unreliability, mean_hazard
from retex.warranty.weibull.laws import figures
from retex.warranty.widening import ERRORS, hazard_moves, numbers, together, widen_scales, widened

_BLOCK = ["product", "component", "technology"]
# An exponent differs from 0, or from beta, if it is this many standard errors and this share of
# beta away.
_CLEAR, _MARGIN = 2.58, 0.2
# Less is asked to rule out distance alone, since a block that ages by time keeps its curve.
_LIKELY = 1.64
# Past this cumulative hazard, a share failed has too few digits left to give it back.
_LAST_HAZARD = 25


def with_usage(
    library: pl.DataFrame,
    curves: pl.DataFrame,
    populations: pl.DataFrame,
    usage: pl.DataFrame,
    confidence: float,
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """The library with its columns of usage, its curves as the fleet's share failed, and its
    populations as the fleet's mean hazard. The bounds allow for the errors of the corrections."""
    pooled = usage.join(library.filter(status=POOLED), on=_BLOCK, how="semi")
    others = together(pooled).with_columns(
        component=pl.lit(THE_OTHERS), technology=pl.lit(ALL_TECHNOLOGIES)
    )
    usage = pl.concat([usage, others], how="diagonal_relaxed").drop("failures")
    rows = library.join(usage, on=_BLOCK, how="left", maintain_order="left")
    # An assumed shape does not move with the usage.
    rows = rows.with_columns(pl.col("own_slope", "shared_slope") * ~pl.col("shape_fixed"))
    z = float(ndtri((1 + confidence) / 2))
    rows = _ageing(widen_scales(rows, z, "eta_months"), z)
    rows = _in_kilometres(_depletion(rows, BlockLaws.read(rows, populations)), z)
    populations = _mean_populations(populations, rows)
    curves = _fleet_curves(curves, rows, BlockLaws.read(rows, populations), z)
    added = ["ages_by", "usage_exponent", "km_per_year", "usage_log_sd"]
    added += ["eta_km", "eta_km_lower", "eta_km_upper"]
    return rows.select(*library.columns, *added), curves, populations


def _ageing(rows: pl.DataFrame, z: float) -> pl.DataFrame:
    """A block ages by time or by distance where the other is ruled out, and by both where both
    are. Its exponent is then 0, beta or the estimate."""
    beta, lowest, exponent, error = numbers(
        rows, "beta", "beta_lower", "exponent", "exponent_error"
    )
    # An assumed shape may be a third off.
    beta_error = np.where(np.isnan(lowest), beta / 3, beta * np.log(beta / lowest) / z)
    not_time = exponent > np.maximum(_CLEAR * error, _MARGIN * beta)
    apart = np.where(not_time, _CLEAR, _LIKELY) * np.hypot(error, beta_error)
    not_distance = beta - exponent > np.maximum(apart, _MARGIN * beta)
    # An exponent that may be either 0 or much more is neither.
    not_distance &= not_time | (exponent < np.maximum(_LIKELY * error, _MARGIN * beta) + beta / 10)
    cases = [not_time & not_distance, not_time, not_distance]
    return rows.with_columns(
        figures(usage_exponent=np.select(cases, [exponent, beta, 0], np.nan)),
        ages_by=pl.Series(
            np.select(cases, ["both", "distance", "time"], ""), dtype=pl.String
        ).replace("", None),
    )


def _in_kilometres(rows: pl.DataFrame, z: float) -> pl.DataFrame:
    """The median vehicle's hazard is the fleet's mean over `E[(u / median) ** exponent]`."""
    beta, exponent, log_sd, km, error, gain = numbers(
        rows, "beta", "usage_exponent", "usage_log_sd", "km_per_year", "usage_error", "gain"
    )
    with np.errstate(over="ignore"):
        factor = km / 12 * np.exp(((exponent * log_sd) ** 2 / 2 - gain) / beta)
        scales = numbers(rows, "eta_months", "eta_months_lower", "eta_months_upper") * factor
    lower, upper = widened(scales[1:], scales[0], z * error)
    return rows.with_columns(figures(eta_km=scales[0], eta_km_lower=lower, eta_km_upper=upper))


def _depletion(rows: pl.DataFrame, laws: BlockLaws) -> pl.DataFrame:
    """Adds the line `lift + tilt * log(age)` from a block's fitted log hazard to its mean one.

    A life table measures the hazard of the survivors, among whom heavy users have grown rare. The
    line undoes that at the oldest age and at half of it. Vehicles past the limit were not seen, so
    the spread of hazards that shaped the fit may be smaller than the fleet's.
    """
    driven = laws.numbered(rows.filter(pl.col("usage_exponent") > 0))
    block = driven["block"].to_numpy()
    share, oldest = numbers(driven, "oldest_share", "oldest_age_months")
    spread, share = laws.spread[block].clip(max=5), share.clip(1e-3, 1)
    excess = np.exp(spread**2) * ndtr(ndtri(share) - spread) / share - share
    ages = oldest.clip(1) * np.array([[0.5], [1]])
    fitted = laws.mean_hazard(block, ages).clip(1e-300, 5)
    mean = mean_hazard(-np.expm1(-fitted), 1, np.sqrt(np.log1p(excess.clip(0))))
    half, whole = np.log(mean / fitted)
    tilt = (whole - half) / np.log(2)
    lines = driven.select(*_BLOCK, tilt=tilt, lift=whole - tilt * np.log(ages[1]), gain=whole)
    rows = rows.join(lines, on=_BLOCK, how="left", maintain_order="left")
    return rows.with_columns(pl.col("tilt", "lift", "gain").fill_null(0))


def _mean_populations(populations: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    lines = rows.filter(pl.col("gain") != 0).select(*_BLOCK, "lift", "tilt")
    beta = pl.col("beta") + pl.col("tilt")
    eta = ((pl.col("beta") * pl.col("eta_months").log() - pl.col("lift")) / beta).exp()
    return (
        populations.join(lines, on=_BLOCK, how="left", maintain_order="left")
        .with_columns(beta=pl.coalesce(beta, "beta"), eta_months=pl.coalesce(eta, "eta_months"))
        .select(populations.columns)
    )


def _fleet_curves(
    curves: pl.DataFrame, rows: pl.DataFrame, laws: BlockLaws, z: float
) -> pl.DataFrame:
    corrected = (pl.col("own_level") != 0) | (pl.col("returns_level") > 0)
    changed = rows.filter((pl.col("usage_exponent") > 0) | corrected)
    changed = laws.numbered(changed.select(*_BLOCK, *ERRORS))
    points = curves.with_row_index("row").join(changed, on=_BLOCK, maintain_order="left")
    if points.is_empty():
        return curves
    names = "unreliability", "lower", "upper"
    age, block = points["age_months"].to_numpy(), points["block"].to_numpy()
    with np.errstate(divide="ignore"):
        hazard = -np.log1p(-numbers(points, *names))
    hazard[1:] = widened(
        hazard[1:], hazard[0], z * np.hypot.reduce(hazard_moves(points, np.log(age)))
    )
    spread = laws.spread[block]
    if (driven := spread > 0).any():
        fitted = hazard[:, driven]
        # Once a fitted curve has reached 1, its bounds keep the ratios that they had before.
        known = (fitted < _LAST_HAZARD).all(axis=0) | (age[driven] == 1)
        last = np.maximum.accumulate(np.where(known, np.arange(known.size), 0))
        with np.errstate(invalid="ignore", divide="ignore"):
            ratios = np.nan_to_num((fitted / fitted[0])[:, last], nan=1, posinf=1e30)
        hazard[:, driven] = ratios * laws.mean_hazard(block[driven], age[driven])
    values = numbers(curves, *names).copy()
    values[:, points["row"].to_numpy()] = fleet_unreliability(hazard, 1, spread)
    return curves.with_columns(figures(**dict(zip(names, values, strict=True))))
