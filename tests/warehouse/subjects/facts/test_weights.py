"""The weights of analyses, on strata with known sampling."""

import numpy as np
import polars as pl
import pytest

from warehouse.subjects.facts.weights import stratum_weights


def strata(claims, analysed):
    """The arrays have an axis each for product, market, period and age band."""
    product, market, period, band = np.indices(claims.shape).reshape(4, -1)
    rows = pl.DataFrame({"claims": claims.ravel(), "analysed": analysed.ravel()}).with_columns(
        market=product * claims.shape[1] + market,
        product_number=product,
        project_number=product,
        period=period,
        repair_month=period,
        band_start=band,
        datable="claims",
        undated=0,
    )
    weights = stratum_weights(rows)
    stood_for = (weights["weight"] * rows["analysed"]).fill_null(0).to_numpy()
    return stood_for.reshape(claims.shape), weights["represented"].to_numpy().reshape(claims.shape)


def test_small_strata_with_no_analysis_leave_no_slice_short():
    rng = np.random.default_rng(0)
    size = np.array([30, 30, 2, 2, 1, 1])[:, None] * np.array([1, 1, 2, 0.5])
    claims = rng.poisson(np.broadcast_to(size, (300, 4, 6, 4)))
    analysed = rng.binomial(claims, np.array([0.15, 0.2, 0.3, 0.5])[:, None, None])
    stood_for, represented = strata(claims, analysed)
    # Claims over analysed, stratum by stratum, would lose 43% of the small ones.
    assert claims[:, :, 2:][analysed[:, :, 2:] == 0].sum() > 0.4 * claims[:, :, 2:].sum()
    assert (claims * represented).sum() > 0.995 * claims.sum()
    assert stood_for.sum((2, 3)) == pytest.approx((claims * represented).sum((2, 3)))
    for others in ((0, 3), (0, 1)):
        assert stood_for.sum(others) == pytest.approx(claims.sum(others), rel=0.15)
    assert stood_for[:, :, 2:].sum() == pytest.approx(claims[:, :, 2:].sum(), rel=0.02)


def test_no_analysis_stands_for_what_never_comes_back():
    claims = np.full((1, 3, 3, 3), 40)
    analysed = np.full(claims.shape, 10)
    analysed[0, 0] = analysed[0, 1, 2] = analysed[0, :, :, 2] = 0
    stood_for, represented = strata(claims, analysed)
    assert (represented == (analysed > 0)).all()
    assert stood_for == pytest.approx(claims * represented)
