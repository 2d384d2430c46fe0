"""The Weibull law of every block of a life table, by Poisson maximum likelihood."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.special import gammaincinv, gammaln, xlogy

from retex.warranty import notes
from retex.warranty.cells import Cells, read_cells
from retex.warranty.grid import interpolate
from retex.warranty.laws import beta_bounds, check_shape, figures, maximum
from retex.warranty.profile import shape_range, tabulate
from retex.warranty.region import exp, likelihood_region


def fit_life_tables(
    life_tables: pl.DataFrame,
    *,
    by: Sequence[str],
    confidence: float = 0.9,
    fixed_shape: float | None = None,
    bounds: bool = True,
) -> pl.DataFrame:
    """One row per block, sorted: its law in months, with two-sided likelihood-ratio bounds.

    `life_tables` has the `by` columns, `mis`, `failures` and `exposure`. Optional columns
    `failures_at_limit`, `exposure_at_limit`, `failures_completed` and `exposure_completed` give
    the parts of a row whose warranty ends at that age, or whose age counts completed months.

    Where the likelihood has no maximum, `beta` and `eta` are empty, `note` says why, and the
    `fixed_` columns give the law at `fixed_shape` (else 1) with a one-sided bound (Weibayes).
    The variances come from the observed information. With `bounds=False` the bounds are empty.
    """
    check_shape(fixed_shape)
    if not 0 < confidence < 1:
        raise ValueError(f"confidence must be between 0 and 1, not {confidence}")
    cells = read_cells(life_tables, by)
    failures = cells.total_failures
    profile = tabulate(cells)
    peak, log_rate = maximum(cells, profile)
    beta = np.exp(peak.log_beta)
    log_eta = -log_rate / beta
    # How the best log eta moves with log beta.
    slope = interpolate(profile.log_expected, peak.log_beta, 1) / beta - log_eta

    beta_lower = beta_upper = eta_lower = eta_upper = np.full(beta.shape, np.nan)
    unbounded = np.zeros(beta.shape, dtype=bool)
    if bounds:
        shapes = shape_range(profile.loglik, peak, confidence)
        beta_lower, beta_upper = beta_bounds(shapes)
        eta_lower, eta_upper = likelihood_region(profile, shapes, failures).eta_bounds()
        unbounded = shapes.open_below | shapes.open_above

    laws = figures(
        failures=failures,
        beta=beta,
        beta_lower=beta_lower,
        beta_upper=beta_upper,
        eta=np.exp(log_eta),
        eta_lower=eta_lower,
        eta_upper=eta_upper,
        loglik=peak.loglik + _constant(cells),
        var_log_beta=peak.var_log_beta,
        var_log_eta=slope**2 * peak.var_log_beta + 1 / (failures * beta**2),
        cov_log_beta_log_eta=slope * peak.var_log_beta,
        oldest_age=cells.oldest_mis,
        **_weibayes(cells, ~peak.found, fixed_shape or 1.0, confidence),
    ).with_columns(
        pl.col("failures").round().cast(pl.Int64),
        notes.join_sentences(
            *notes.about_no_maximum(cells, ~peak.found),
            *notes.about_data(cells),
            notes.sentence(unbounded, notes.OPEN_BOUNDS),
        ),
    )
    return pl.DataFrame([*cells.keys, *laws])


def _constant(cells: Cells) -> NDArray:
    """The terms of the log-likelihood that the profile leaves out.

    A cell's exposure is a constant factor of its probability, left out where it is 0.
    """
    failed = cells.failures > 0
    block = np.repeat(np.arange(len(failed)), failed.sum(axis=1))
    counts, exposure = cells.failures[failed], cells.exposure[failed]
    terms = counts * np.log(np.where(exposure > 0, exposure, 1)) - gammaln(counts + 1)
    total = cells.total_failures
    return np.bincount(block, terms, total.size) + xlogy(total, total) - total


def _weibayes(cells: Cells, wanted: NDArray, shape: float, confidence: float) -> dict[str, NDArray]:
    beta = np.full(wanted.shape, shape, dtype=float)
    wanted = wanted & cells.exposed
    log_expected = np.log(np.where(wanted, cells.expected_per_rate(beta), np.nan))
    failures = np.where(wanted, cells.total_failures, np.nan)
    counts = [np.where(failures > 0, failures, np.nan), gammaincinv(failures + 1, confidence)]
    eta, eta_lower = exp((log_expected - np.log(counts)) / shape)
    return {
        "fixed_beta": np.where(wanted, beta, np.nan),
        "fixed_eta": eta,
        "fixed_eta_lower": eta_lower,
    }
