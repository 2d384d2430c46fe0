import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy.stats import chi2

from retex.errors import InputError
from retex.life import fit_populations, fit_weibull
from tests.retex.life.mixture_truth import (
    DEFECTIVE,
    SINGLE,
    THREE,
    TWO,
    highest,
    likelihood,
    simulate,
)

LAW = ["fraction", "beta", "eta"]
SIDES = ["_lower", "_upper"]


def test_the_published_defective_sample(shared_data):
    data = pl.read_csv(shared_data / "life" / "defective_sample.csv")
    for model in ("defective", "mixture"):
        (row,) = fit_populations(data, model=model).rows(named=True)
        assert row["model"] == "defective"
        found = [row[name] for name in (*LAW, "loglik")]
        assert found == pytest.approx([0.12482, 1.30109, 170.983, -11977.7], rel=5e-6)


@pytest.mark.parametrize("kind", ["exact", "intervals", "late", "late intervals"])
@pytest.mark.parametrize(("truth", "model"), [(TWO, "mixture_2"), (DEFECTIVE, "defective")])
def test_maximum_and_bounds_agree_with_brute_force(kind, truth, model):
    data = simulate(1, 1, 400, truth, kind)
    fit, loglik = fit_populations(data), likelihood(data)
    assert set(fit["model"]) == {model}
    peak, k = fit["loglik"][0], fit.height
    assert loglik(*fit.select(LAW).to_numpy().T) == pytest.approx(peak, abs=1e-5)
    assert highest(loglik, truth[:k]) == pytest.approx(peak, abs=1e-4)
    assert fit["bic"][0] == pytest.approx((2 * k + 1) * np.log(data.height) - 2 * peak)
    assert fit["bic"][0] == pytest.approx(fit[f"bic_{model}"][0])
    for side in SIDES:
        bounds = [fit["fraction" + side][0], *fit["beta" + side], *fit["eta" + side]]
        for fixed in enumerate(bounds):
            drop = peak - highest(loglik, fit.select(LAW).rows(), fixed)
            assert 2 * drop == pytest.approx(chi2.ppf(0.9, 1), abs=0.01)


@pytest.mark.parametrize(
    ("truth", "model", "kind"),
    [
        (SINGLE, "weibull", "exact"),
        (SINGLE, "weibull", "rounded"),
        (DEFECTIVE, "defective", "intervals"),
        (TWO, "mixture_2", "rounded"),
        (THREE, "mixture_3", "exact"),
    ],
)
def test_the_true_model_is_recognised(truth, model, kind):
    fit = fit_populations(simulate(2, 20, 300, truth, kind))
    right = fit.filter(model=model)
    assert right["group"].n_unique() >= 19
    medians = right.group_by("population").agg(pl.median(*LAW)).sort("population")
    assert medians.select(LAW).to_numpy() == pytest.approx(
        np.array(truth[: len(medians)]), rel=0.15
    )


def test_a_single_law_has_the_figures_of_fit_weibull():
    data = simulate(3, 3, 100, SINGLE, "rounded")
    columns = "^(beta|eta|loglik).*$"
    assert_frame_equal(fit_populations(data).select(columns), fit_weibull(data).select(columns))


def test_counts_order_unit_and_other_groups_change_nothing():
    data = simulate(4, 3, 300, TWO, "late rounded")
    fit = fit_populations(data)
    assert set(fit["model"]) == {"mixture_2"}
    counted = data.group_by("group", "lower", "upper", "entry").agg(pl.sum("count"))
    assert counted.height < data.height
    assert_frame_equal(fit_populations(counted), fit, check_exact=True)
    assert_frame_equal(fit_populations(data.filter(group=1)), fit.filter(group=1))
    for unit in (1 / 30.4375, 3.6e6):
        scaled = fit_populations(data.with_columns(pl.col("lower", "upper", "entry") * unit))
        scaled, columns = scaled.with_columns(pl.col("^eta.*$") / unit), "^(fraction|b?eta).*$"
        assert_frame_equal(scaled.select(columns), fit.select(columns), rel_tol=1e-4)


def test_a_heap_of_ties_gives_a_finite_fit_that_says_so():
    data = simulate(5, 1, 200, SINGLE, "rounded")
    heap = data.head(1).with_columns(lower=100.0, upper=100.0, count=pl.lit(60, pl.Int64))
    fit = fit_populations(pl.concat([data, heap]))
    (row,) = fit.filter(pl.col("beta").is_null()).rows(named=True)
    assert row["eta"] == pytest.approx(100, rel=0.01)
    assert row["fraction_lower"] is None
    assert "limit of 50" in row["note"]
    assert "intervals of 1" in row["note"]


def test_one_stray_failure_is_no_spike():
    data = simulate(6, 1, 100, SINGLE)
    fit = fit_populations(pl.concat([data, data.head(1).with_columns(lower=1e-3, upper=1e-3)]))
    assert fit["beta"].null_count() == 0
    assert fit["beta"].max() < 10


def test_a_fraction_of_one_has_no_bounds():
    data = simulate(7, 1, 60, [(1.0, 2.0, 20.0)])
    (row,) = fit_populations(data, model="defective").rows(named=True)
    assert (row["fraction"], row["fraction_lower"], row["beta_upper"]) == (1, None, None)
    assert row["beta"] == pytest.approx(fit_weibull(data)["beta"][0])
    assert "limit of 1" in row["note"]


@pytest.mark.parametrize("model", ["mixture", "defective"])
def test_awkward_groups_never_stop_the_others(model):
    rng = np.random.default_rng(8)
    size, ages = 900, np.array([0, 1e-3, 1, 2, 3, 50, 51, 1e5])
    lower = rng.choice(ages, size)
    columns = {
        "group": np.sort(rng.integers(1, 200, size)),
        "lower": lower,
        "upper": lower + rng.choice([0, 0, 1, 100, np.nan, np.nan], size),
        "count": rng.choice([0, 1, 1, 15, 40, 10**6], size),
        "entry": lower * rng.choice([0, 0, 0, 0, 0, 0.5, 1], size),
    }
    awkward = pl.DataFrame(columns, nan_to_null=True)
    good = simulate(9, 1, 300, DEFECTIVE)
    fit = fit_populations(pl.concat([good, awkward]), model=model)
    assert_frame_equal(fit.filter(group=0), fit_populations(good, model=model))
    assert set(fit["group"]) == {0, *awkward["group"]}
    assert fit.select(pl.col(pl.Float64).is_finite().all()).to_numpy().all()
    assert fit.filter(pl.col("beta").is_null())["note"].null_count() == 0
    for name in LAW:
        assert (fit[f"{name}_lower"] <= fit[name]).all()
        assert (fit[f"{name}_upper"] >= fit[name]).all()
    assert fit_populations(good.clear(), model=model).columns == fit.columns


def test_an_unknown_model_is_refused():
    with pytest.raises(InputError, match="lognormal"):
        fit_populations(simulate(1, 1, 5, SINGLE), model="lognormal")
