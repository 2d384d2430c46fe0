"""The Weibull law of every block of a life table, by Poisson maximum likelihood."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.special import gammaln, xlogy

from retex.numerics.intervals import check_confidence, poisson_upper
from retex.warranty import notes
from retex.warranty.weibull.cells import Cells, read_cells
from retex.warranty.weibull.grid import Polynomials, nearest_node
from retex.warranty.weibull.growth import growth
from retex.warranty.weibull.laws import beta_bounds, check_shape, figures, maximum
from retex.warranty.weibull.profile import shape_range, tabulate
from retex.warranty.weibull.region import exp, likelihood_region

# The arrays of this many blocks stay in the processor's cache.
_BLOCKS_AT_ONCE = 2048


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
    check_confidence(confidence)
    cells = read_cells(life_tables, by)
    batches = [
        _fit(cells[start : start + _BLOCKS_AT_ONCE], confidence, fixed_shape or 1.0, bounds)
        for start in range(0, len(cells.failures) or 1, _BLOCKS_AT_ONCE)
    ]
    columns = {name: np.concatenate([batch[name] for batch in batches]) for name in batches[0]}
    no_maximum, unbounded = np.isnan(columns["beta"]), columns.pop("unbounded")
    laws = figures(**columns).with_columns(
        pl.col("failures").round().cast(pl.Int64),
        notes.join_sentences(
            *notes.about_no_maximum(cells, no_maximum),
            *notes.about_data(cells),
            notes.sentence(unbounded, notes.OPEN_BOUNDS),
        ),
    )
    return pl.DataFrame([*cells.keys, *laws])


def _fit(cells: Cells, confidence: float, fixed_shape: float, bounds: bool) -> dict[str, NDArray]:
    failures = cells.total_failures
    profile = tabulate(cells)
    peak, log_rate = maximum(cells, profile)
    beta = np.exp(peak.log_beta)
    log_eta = -log_rate / beta
    # The derivative of the best log(eta) with respect to log(beta).
    log_expected = Polynomials.around(profile.log_expected, nearest_node(peak.log_beta))
    slope = log_expected.derivative()(peak.log_beta) / beta - log_eta

    beta_lower = beta_upper = eta_lower = eta_upper = np.full(beta.shape, np.nan)
    unbounded = np.zeros(beta.shape, dtype=bool)
    if bounds:
        shapes = shape_range(profile.loglik, peak, confidence)
        beta_lower, beta_upper = beta_bounds(shapes)
        eta_lower, eta_upper = likelihood_region(profile, shapes, failures).eta_bounds()
        unbounded = shapes.open_below | shapes.open_above

    return {
        "failures": failures,
        "beta": beta,
        "beta_lower": beta_lower,
        "beta_upper": beta_upper,
        "eta": np.exp(log_eta),
        "eta_lower": eta_lower,
        "eta_upper": eta_upper,
        "loglik": peak.loglik + _constant(cells),
        "var_log_beta": peak.var_log_beta,
        "var_log_eta": slope**2 * peak.var_log_beta + 1 / (failures * beta**2),
        "cov_log_beta_log_eta": slope * peak.var_log_beta,
        "oldest_age": cells.oldest_mis,
        **_weibayes(cells, ~peak.found, fixed_shape, confidence),
        "unbounded": unbounded,
    }


def _constant(cells: Cells) -> NDArray:
    """The terms of each block's log-likelihood that the profile leaves out. For `N` failures:

        sum over cells of (failures * log(exposure) - log(failures!)) + N log(N) - N

    The factor `exposure` is left out of a cell in which it is 0.
    """
    terms = cells.exposure + (cells.exposure == 0)
    np.log(terms, out=terms)
    terms *= cells.failures
    terms -= _log_factorial(cells.failures)
    total = cells.total_failures
    return terms.sum(axis=1) + xlogy(total, total) - total


def _log_factorial(counts: NDArray) -> NDArray:
    """`log(counts!)`. Small whole counts, the usual case, are looked up in a table for speed."""
    largest = counts.max(initial=0)
    if largest < counts.size and ((whole := counts.astype(np.intp)) == counts).all():
        return gammaln(np.arange(largest + 1) + 1).take(whole)
    return gammaln(counts + 1)


def _weibayes(cells: Cells, wanted: NDArray, shape: float, confidence: float) -> dict[str, NDArray]:
    """The scale at an assumed shape, and its one-sided lower bound, for the `wanted` blocks.

        eta ** shape = S / N
        eta_lower ** shape = 2 S / chi2(confidence, 2 N + 2)

    `N` counts the failures, and `S` is the sum of exposure times growth.
    """
    rows = np.flatnonzero(wanted & cells.exposed)
    beta, eta, eta_lower = np.full((3, wanted.size), np.nan)
    expected = (cells.exposure[rows] * growth(cells.mis, cells.kind, np.array(shape))).sum(axis=1)
    failures = cells.total_failures[rows]
    counts = [np.where(failures > 0, failures, np.nan), poisson_upper(failures, confidence)]
    beta[rows] = shape
    eta[rows], eta_lower[rows] = exp((np.log(expected) - np.log(counts)) / shape)
    return {"fixed_beta": beta, "fixed_eta": eta, "fixed_eta_lower": eta_lower}
