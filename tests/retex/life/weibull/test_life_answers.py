"""Published and independently computed answers."""

import polars as pl
import pytest
from pytest import approx

from retex.life import censor_other_modes, fit_weibull, weibull_curves


def read(path):
    return pl.read_csv(path, infer_schema_length=None)


def test_classic_data_sets_match_survreg(shared_data):
    for want in read(shared_data / "life_expected.csv").iter_rows(named=True):
        name, _, mode = want["name"].partition(":")
        data = read(shared_data / "life" / f"{name}.csv")
        if mode:
            data = censor_other_modes(data).filter(pl.col("mode") == mode)
        got = fit_weibull(data).row(0, named=True)
        got["se_beta"] = got["beta"] * got["var_log_beta"] ** 0.5
        got["se_eta"] = got["eta"] * got["var_log_eta"] ** 0.5
        for column in ("beta", "eta", "loglik", "se_beta", "se_eta"):
            assert got[column] == approx(want[column], rel=1e-6), (want["name"], column)


def test_hard_fits(shared_data):
    fits = fit_weibull(read(shared_data / "hard_fits.csv"), confidence=0.95)
    fits = fits.rows_by_key("group", named=True, unique=True)
    for want in read(shared_data / "hard_fits_expected.csv").iter_rows(named=True):
        got = fits[want["group"]]
        for column in ("beta", "eta", "loglik"):
            expected = None if want[column] is None else approx(want[column], rel=2e-5)
            assert got[column] == expected, (want["group"], column)
        assert (got["fixed_eta_lower"] is None) == (want["beta"] is not None)
    few = fits["few_failures"]
    assert (few["beta_lower"], few["beta_upper"]) == approx((0.163, 1.626), abs=5e-4)
    assert "caution" in few["note"]
    assert fits["tied_months"]["note"] is None


def test_backblaze(shared_data):
    data = read(shared_data / "backblaze_drives.csv").rename({"status": "state"})
    fits = fit_weibull(data, by="model")
    assert (fits.height, fits["units"].sum(), (fits["failures"] == 0).sum()) == (85, 52422, 32)
    assert not fits["note"].str.contains("faulty").any()
    laws = fits.select("model", "beta", "eta").rows_by_key("model", unique=True)
    assert laws["ST4000DM000"] == approx((0.894224, 21497.6), rel=1e-5)
    assert laws["ST3000DM001"] == approx((4.16773, 1106.13), rel=1e-5)


def test_curves_of_modes_match_meeker_and_escobar(shared_data):
    data = censor_other_modes(read(shared_data / "life" / "device_g.csv"))
    curves = weibull_curves(data, [2, 140, 300, 500], by="mode")["unreliability"]
    assert curves.gather([0, 3, 5, 6]).to_list() == approx(
        [0.026081, 0.658397, 0.020985, 0.439115], rel=1e-4
    )


@pytest.mark.parametrize(
    ("states", "eta", "lower"), [("FFSSS", 1220.66, 748.27), ("SSSSS", None, 1137.63)]
)
def test_weibayes(states, eta, lower):
    data = pl.DataFrame({"time": [300, 500, 800, 1000, 1000], "state": list(states)})
    fit = fit_weibull(data, fixed_shape=2).select("fixed_beta", "fixed_eta", "fixed_eta_lower")
    assert fit.row(0) == approx((2, eta, lower), abs=0.005)
