"""The ratio of two hazards, against the exact binomial test and simulated counts."""

import numpy as np
import polars as pl
import pytest
from scipy.stats import binomtest

from retex.warranty.hazard_ratio import hazard_ratios


def cells(**columns):
    return pl.DataFrame(columns).with_columns(pl.col("^exposure.*$").cast(pl.Float64))


@pytest.mark.parametrize(("before", "after"), [(20, 7), (5, 0)])
def test_one_cell_gives_the_exact_bounds_of_a_ratio_of_counts(before, after):
    one = cells(
        g=[0],
        failures_before=[before],
        exposure_before=[200],
        failures_after=[after],
        exposure_after=[50],
    )
    ratio = hazard_ratios(one, by=["g"], confidence=0.9).row(0, named=True)
    shares = np.array(binomtest(after, before + after).proportion_ci(0.9))
    assert ratio["hazard_ratio"] == pytest.approx(4 * after / before)
    assert [ratio["lower"], ratio["upper"]] == pytest.approx(4 * shares / (1 - shares))


def test_the_bounds_of_the_ratio_cover():
    rng, groups = np.random.default_rng(0), 2_000
    rate = np.tile(np.linspace(0.002, 0.02, 12), groups)
    after = np.tile(np.linspace(900, 20, 12), groups)
    drawn = cells(
        g=np.repeat(np.arange(groups), 12),
        failures_before=rng.poisson(1000 * rate),
        exposure_before=np.full(rate.size, 1000),
        failures_after=rng.poisson(0.5 * after * rate),
        exposure_after=after,
    )
    ratios = hazard_ratios(drawn, by=["g"], confidence=0.9)
    assert ratios["hazard_ratio"].median() == pytest.approx(0.5, rel=0.02)
    assert 0.89 < ((ratios["lower"] < 0.5) & (ratios["upper"] > 0.5)).mean() < 0.96


def test_groups_with_failures_on_one_side_or_none_leave_the_others_alone():
    rows = cells(
        g=[0, 1, 2, 3],
        failures_before=[0, 0, 4, 6],
        exposure_before=[100] * 4,
        failures_after=[0, 3, 0, 3],
        exposure_after=[100] * 4,
    )
    ratios = hazard_ratios(rows, by=["g"], confidence=0.9)
    assert ratios["hazard_ratio"].to_list() == pytest.approx([None, None, 0, 0.5])
    assert ratios["upper"].is_null().to_list() == [True, True, False, False]
    assert hazard_ratios(rows.clear(), by=["g"], confidence=0.9).is_empty()
