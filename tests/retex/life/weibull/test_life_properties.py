"""Brute force, identities and coverage, on simulated data."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pytest import approx
from scipy import stats

from retex.life import fit_weibull, plotting_positions, weibull_curves
from tests.retex.life.brute_force import KINDS, best_at_shape, best_through, likelihood, simulate

each_kind = pytest.mark.parametrize("kind", KINDS)
each_function = pytest.mark.parametrize("run", [fit_weibull, weibull_curves, plotting_positions])


@each_kind
@pytest.mark.parametrize("units", [12, 80])
def test_bounds_lie_where_the_profile_likelihood_drops(kind, units):
    data = simulate(3, 1, units, kind)
    fit, loglik = fit_weibull(data).row(0, named=True), likelihood(data)
    assert best_at_shape(loglik, fit["beta"], 100) == approx(fit["loglik"], abs=1e-7)
    assert best_through(loglik, 0, fit["eta"]) == approx(fit["loglik"], abs=1e-7)
    heights = []
    for side in ("lower", "upper"):
        if fit[f"beta_{side}"]:
            heights.append(best_at_shape(loglik, fit[f"beta_{side}"], 100))
        if fit[f"eta_{side}"]:
            heights.append(best_through(loglik, 0, fit[f"eta_{side}"]))
        for age, bound in weibull_curves(data, [10, 90]).select("age", side).rows():
            heights.append(best_through(loglik, np.log(-np.log1p(-bound)), age))
    assert len(heights) >= (8 if units == 80 else 5)
    floor = fit["loglik"] - stats.chi2.ppf(0.9, 1) / 2
    assert heights == approx([floor] * len(heights), abs=1e-5)


@each_kind
def test_covariance_inverts_the_numerical_hessian(kind):
    data = simulate(1, 1, 80, kind)
    fit, loglik, step = fit_weibull(data).row(0, named=True), likelihood(data), 1e-4

    def at(shift):
        return loglik(fit["beta"] * np.exp(shift[0]), 0, fit["eta"] * np.exp(shift[1]))

    axes = step * np.eye(2)
    hessian = [[at(u + v) - at(u - v) - at(v - u) + at(-u - v) for u in axes] for v in axes]
    want = np.linalg.inv(-np.array(hessian) / (4 * step**2))
    got = fit["var_log_beta"], fit["cov_log_beta_log_eta"], fit["var_log_eta"]
    assert got == approx((want[0, 0], want[0, 1], want[1, 1]), rel=1e-3)


@each_kind
def test_bounds_cover_the_truth(kind):
    data = simulate(2, 600, 60, kind)
    fits, curves = fit_weibull(data), weibull_curves(data, [40])
    for lower, upper, truth in [
        (fits["beta_lower"], fits["beta_upper"], 1.7),
        (fits["eta_lower"], fits["eta_upper"], 100),
        (curves["lower"], curves["upper"], 1 - np.exp(-(0.4**1.7))),
    ]:
        assert (
            0.86 < ((lower.fill_null(0) < truth) & (upper.fill_null(1e300) > truth)).mean() < 0.94
        )


@each_kind
@pytest.mark.parametrize("factor", [1e9, 1e-9])
def test_the_unit_of_time_changes_only_eta(kind, factor):
    data = simulate(4, 30, 8, kind)
    scaled = fit_weibull(data.with_columns(pl.col("lower", "upper", "entry") * factor))
    back = scaled.with_columns(pl.col("^(fixed_)?eta.*$", "oldest_age") / factor)
    assert_frame_equal(back.drop("loglik"), fit_weibull(data).drop("loglik"), rel_tol=1e-5)


@each_function
def test_counts_are_repeated_rows(run):
    data = simulate(5, 4, 20, "late mixed intervals")
    counts = np.arange(data.height) % 4
    repeated = data[np.repeat(np.arange(data.height), counts)].drop("count")
    assert_frame_equal(run(data.with_columns(count=counts)), run(repeated), rel_tol=1e-5)


@each_function
def test_neither_row_order_nor_other_groups_change_a_bit(run):
    data = pl.concat(
        simulate(6, 1, 25, kind).with_columns(group=pl.lit(kind)) for kind in sorted(KINDS)
    )
    alone = pl.concat(run(part) for part in data.partition_by("group"))
    assert_frame_equal(run(data.sample(fraction=1, shuffle=True, seed=1)), alone, check_exact=True)


@each_kind
def test_tiny_groups_give_ordered_finite_figures_or_a_reason(kind):
    data = simulate(7, 150, 3, kind)
    fits, curves = fit_weibull(data), weibull_curves(data, [0, 1, 80, 1e4])
    assert fits.select(pl.col(pl.Float64).is_finite().all()).to_numpy().all()
    assert fits["note"].null_count() == 0
    for name in ("beta", "eta"):
        assert ((fits[f"{name}_lower"] < fits[name]) & (fits[name] < fits[f"{name}_upper"])).all()
    values = curves.select("lower", "unreliability", "upper").to_numpy()
    assert (np.diff(values, prepend=0, append=1) >= 0).all()
    assert curves.height == 4 * fits["beta"].count() > 0
