"""The test of fit, on life tables drawn from known laws."""

import numpy as np
import polars as pl
import pytest
from scipy import optimize

from retex.warranty.weibull.growth import growth
from tests.retex.warranty.mixed_tables import (
    LAWS,
    build,
    draw,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.mark.parametrize(("name", "failures"), [("early Weibull", 60), ("wear Weibull", 1000)])
def test_one_weibull_passes_at_the_nominal_rate_and_stays_one(name, failures):
    library = build(draw(LAWS[name], failures, blocks=400)).library
    assert 0.02 <= (library["status"] == "review").mean() <= 0.085
    assert (library["model"] != "weibull").mean() <= 0.02
    assert library["ks_p_value"].mean() == pytest.approx(0.5, abs=0.05)


def test_the_p_value_matches_a_plain_bootstrap():
    table = draw(LAWS["early Weibull"], 80, seed=3)
    mis, exposure = table["mis"].to_numpy(), table["exposure"].to_numpy()

    def fit(counts):
        def shares(beta):
            means = exposure * growth(mis, (mis == mis.max()) * 1, np.array(beta))
            return means / means.sum()

        best = optimize.minimize_scalar(lambda b: -counts @ np.log(shares(b)), bounds=(0.1, 3))
        return shares(best.x), np.abs(np.cumsum(counts / counts.sum() - shares(best.x))).max()

    counts = table["failures"].to_numpy()
    shares, distance = fit(counts)
    draws = np.random.default_rng(1).multinomial(counts.sum(), shares, 600)
    plain = np.mean([fit(each)[1] >= distance for each in draws])
    # A level at the p-value itself keeps the test from stopping early.
    found = build(table, fit_test_level=plain, fit_test_replicates=5000).library["ks_p_value"]
    assert found.item() == pytest.approx(plain, abs=0.06)


def test_a_misfit_goes_to_review_unless_a_mixture_explains_it():
    table = draw(LAWS["early and wear"], 1000, seed=None)
    single = build(table, max_populations=1).library.row(0, named=True)
    assert (single["status"], single["model"]) == ("review", "weibull")
    assert "fails the test of fit" in single["note"]
    mixed = build(table).library.row(0, named=True)
    assert (mixed["status"], mixed["model"]) == ("validated", "mixture")
    assert mixed["beta"] == single["beta"]


@pytest.mark.parametrize("failures", [50, 2000])
def test_a_slight_revision_of_the_exposure_hardly_moves_the_p_value(failures):
    table = draw(LAWS["early Weibull"], failures, blocks=60)
    factor = 1 + 0.0003 * pl.col("mis").sin()
    revised = table.with_columns(pl.selectors.starts_with("exposure") * factor)
    before, after = (build(t, max_populations=1).library["ks_p_value"] for t in (table, revised))
    assert np.quantile(np.abs(np.log(after / before)), 0.9) < 0.02
