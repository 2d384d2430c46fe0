"""The two-parameter Weibull law, F(t) = 1 - exp(-(t / eta)^beta), by maximum likelihood."""

import numpy as np
import polars as pl

from retex.errors import InputError
from retex.life.notes import note
from retex.life.records import By, Records, read_records
from retex.life.weibull.likelihood import Sample, Section
from retex.life.weibull.maximum import Maxima, Outcome, at_limit, maximise
from retex.life.weibull.region import Region
from retex.numerics.intervals import check_confidence, poisson_upper
from retex.numerics.roots import Floats, Indices

BOUNDS = ["beta_lower", "beta_upper", "eta_lower", "eta_upper"]
COLUMNS = [
    *["failures", "units", "beta", "beta_lower", "beta_upper", "eta", "eta_lower", "eta_upper"],
    *["loglik", "var_log_beta", "var_log_eta", "cov_log_beta_log_eta", "oldest_age"],
    *["fixed_beta", "fixed_eta", "fixed_eta_lower"],
]


def fit_weibull(
    data: pl.DataFrame,
    *,
    by: By = "group",
    confidence: float = 0.9,
    fixed_shape: float | None = None,
    bounds: bool = True,
) -> pl.DataFrame:
    """One row per group, sorted: its Weibull law with two-sided likelihood-ratio bounds.

    `data` has `lower` and `upper`, or `time` and `state`, and may have `count` and `entry`.
    A group with no finite maximum, or with a faulty row, gets nulls and a `note`.

    The `fixed_` columns are the Weibayes estimate and its one-sided lower bound: for every group
    if `fixed_shape` is given, otherwise with a shape of 1 for the groups that have no maximum.
    `bounds=False` leaves the likelihood-ratio bounds null.
    """
    check_confidence(confidence)
    if fixed_shape is not None and not 0 < fixed_shape < np.inf:
        raise InputError(f"The fixed shape is {fixed_shape}", "Give a positive number, such as 2.")
    records = read_records(data, by)
    return records.labelled(weibull_laws(records, confidence, fixed_shape, bounds=bounds))


def weibull_laws(
    records: Records,
    confidence: float,
    fixed_shape: float | None = None,
    *,
    bounds: bool = True,
    weibayes: bool = True,
) -> pl.DataFrame:
    """The table of `fit_weibull`, by `index`."""
    sample = Sample.of(records.rows, records.summary.height)
    maxima = maximise(sample)
    offered = (sample.survived.sizes > 0) & (
        (maxima.outcome != Outcome.FITTED) | (fixed_shape is not None)
    )
    table = records.summary.with_columns(outcome=pl.Series(maxima.outcome))
    for part in (
        _estimates(maxima),
        _bounds(maxima, confidence) if bounds else _table(np.arange(0), **_no_bounds()),
        _weibayes(sample, np.flatnonzero(offered & weibayes), fixed_shape or 1.0, confidence),
    ):
        table = table.join(part, on="index", how="left", maintain_order="left")
    return table.select("index", *COLUMNS, note=note(bounds=bounds))


def _estimates(maxima: Maxima) -> pl.DataFrame:
    """The laws, and their covariances from the inverse of the observed information.

    Since H(eta) = 1, `log(eta) = log(reference age) - a / beta`.
    """
    peak = maxima.peak
    log_eta = -peak.a / peak.beta
    var_beta = -1 / peak.profile_curvature
    # At x = d_ab / d_aa, the log of the cumulative hazard is uncorrelated with beta.
    lever = log_eta - peak.d_ab / peak.d_aa
    return _table(
        maxima.groups,
        beta=peak.beta,
        eta=_exp(log_eta + maxima.sample.log_reference),
        loglik=peak.loglik,
        var_log_beta=var_beta / peak.beta**2,
        var_log_eta=(lever**2 * var_beta - 1 / peak.d_aa) / peak.beta**2,
        cov_log_beta_log_eta=-lever * var_beta / peak.beta**2,
    )


def _bounds(maxima: Maxima, confidence: float) -> pl.DataFrame:
    region = Region.around(maxima.sample, maxima.peak, confidence)
    lower, upper = region.log_beta_lower, region.log_beta_upper
    return _table(
        maxima.groups,
        beta_lower=np.where(at_limit(lower, -1), np.nan, np.exp(lower)),
        beta_upper=np.where(at_limit(upper, +1), np.nan, np.exp(upper)),
        eta_lower=_exp(region.log_eta(-1)),
        eta_upper=_exp(region.log_eta(+1)),
    )


def _no_bounds() -> dict[str, Floats]:
    return dict.fromkeys(BOUNDS, np.empty(0))


def _weibayes(sample: Sample, groups: Indices, shape: float, confidence: float) -> pl.DataFrame:
    """The scale at an assumed shape, and its one-sided lower bound. For `r` failures:

        eta ** shape = T / r
        eta_lower ** shape = 2 T / chi2(confidence, 2 r + 2)

    T sums `age ** shape` over all units. Intervals tell less than exact ages, so `r` is taken as
    the observed information on log(T / r), which for exact ages is the number of failures.
    """
    sample = sample.take(groups)
    beta = np.full(sample.size, float(shape))
    log_exposure = Section(sample, beta).log_exposure
    information, log_scale = np.zeros(sample.size), np.full(sample.size, np.nan)
    failed = np.flatnonzero(sample.failures > 0)
    best = Section(sample.take(failed), beta[failed]).best(np.log(sample.failures[failed]))
    information[failed], log_scale[failed] = -best.d_aa, -best.a
    log_exposure[failed] = np.log(-best.d_aa) - best.a
    log_scale_lower = log_exposure - np.log(poisson_upper(information, confidence))
    return _table(
        groups,
        fixed_beta=beta,
        fixed_eta=_exp(sample.log_reference + log_scale / shape),
        fixed_eta_lower=_exp(sample.log_reference + log_scale_lower / shape),
    )


def _exp(logs: Floats) -> Floats:
    """NaN where a float would overflow or vanish."""
    return np.exp(np.where(np.abs(logs) < 700, logs, np.nan))


def _table(groups: Indices, **columns: Floats) -> pl.DataFrame:
    return pl.DataFrame({"index": groups.astype(np.int64), **columns}, nan_to_null=True)
