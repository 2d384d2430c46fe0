import numpy as np
import polars as pl
import polars.selectors as cs
import pytest
from polars.testing import assert_frame_equal
from scipy import stats

from retex.warranty import compare_sampling, fit_life_tables, probability_plots
from retex.warranty.weibull.grid import Polynomials
from retex.warranty.weibull.growth import AT_LIMIT, COMPLETED, ORDINARY, growth
from schemas.published.library import SamplingComparison
from tests.retex.warranty.reference import BruteForce, draw_tables, integrated_growth, plain_growth

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
CHI2 = stats.chi2.ppf(0.9, 1)


def table(failures, exposure=1000.0):
    return pl.DataFrame({"mis": range(len(failures)), "failures": failures, "exposure": exposure})


def fit(life_table, **options):
    return fit_life_tables(life_table, by=[], **options).row(0, named=True)


@pytest.mark.parametrize("beta", [0.3, 1.0, 2.5, 12.0])
def test_growth_is_the_integral_over_the_day_of_sale(beta):
    kinds = {"ordinary": ORDINARY, "limit": AT_LIMIT, "completed": COMPLETED}
    for name, kind in kinds.items():
        ages = np.array([1, 2, 24, 240] if name == "limit" else [0, 1, 2, 24, 240])
        expected = [integrated_growth(mis, name, beta) for mis in ages]
        assert growth(ages, kind, np.array(beta)) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("beta", "failures", "mixed"),
    [(0.6, 4, True), (2, 3, False), (1.5, 30, True), (8, 200, True), (0.4, 1e5, False)],
)
def test_the_law_and_its_bounds_match_brute_force(beta, failures, mixed):
    life_table, _ = draw_tables(beta, failures, mixed=mixed, seed=1)
    law, brute = fit(life_table), BruteForce(life_table)
    assert law["beta"] == pytest.approx(brute.beta, rel=1e-5)
    assert np.log(law["eta"]) == pytest.approx(brute.log_eta, abs=1e-4)
    assert law["loglik"] == pytest.approx(brute.peak, abs=1e-4)
    drops = []
    for side in ("lower", "upper"):
        drops += [brute.drop_at_shape(law[f"beta_{side}"])]
        drops += [brute.drop_at_hazard(1, law[f"eta_{side}"])]
        for age, bound in probability_plots(life_table, by=[])[[0, 18, -1]]["age", side].rows():
            drops += [brute.drop_at_hazard(-np.log1p(-bound), age)]
    assert drops == pytest.approx([CHI2] * len(drops), abs=3e-3)


def test_the_covariance_inverts_the_observed_information():
    life_table, _ = draw_tables(1.5, 80, mixed=True)
    law, brute = fit(life_table), BruteForce(life_table)
    peak, steps = np.log([law["beta"], law["eta"]]), 2e-4 * np.eye(2)

    def at(shift):
        return brute.loglik(peak[0] + shift[0], 0, np.exp(peak[1] + shift[1]))

    hessian = [[at(a + b) - at(a - b) - at(b - a) + at(-a - b) for a in steps] for b in steps]
    covariance = np.linalg.inv(-np.array(hessian) / 4e-4**2)
    found = [law["var_log_beta"], law["cov_log_beta_log_eta"], law["var_log_eta"]]
    assert found == pytest.approx(covariance[np.triu_indices(2)], rel=2e-3)


@pytest.mark.parametrize(("beta", "failures"), [(0.6, 15), (3.0, 30), (1.2, 2000)])
def test_bounds_cover_the_truth(beta, failures):
    tables, eta = draw_tables(beta, failures, blocks=3000, mixed=True)
    laws = fit_life_tables(tables, by=["block"])
    for name, truth in (("beta", beta), ("eta", eta)):
        covered = (laws[f"{name}_lower"] < truth) & (laws[f"{name}_upper"] > truth)
        assert 0.88 < covered.fill_null(False).mean() < 0.92


@pytest.mark.parametrize(
    ("life_table", "reason"),
    [
        (table([0, 0, 0]), "No failure"),
        (table([5, 0, 0]), "no maximum"),
        (table([0, 0, 5]), "no maximum"),
        (table([0] * 60 + [500_000], 1e7), "no maximum"),
        (table([0, 5, 0], [0.0, 100.0, 0.0]), "One age only"),
        (table([1, 5, 1], [0.0, 100.0, 0.0]), "One age only"),
        (table([1, 2], 0.0), "No exposure"),
    ],
)
def test_no_maximum_gives_no_number(life_table, reason):
    law = fit(life_table)
    assert {law[name] for name in law if name.startswith(("beta", "eta", "var", "log"))} == {None}
    assert reason in law["note"]


@pytest.mark.parametrize("failures", [0, 3])
def test_weibayes_is_the_chi_square_bound(failures):
    law = fit(table([0, 0, failures]), fixed_shape=2)
    total = 1000 * sum(integrated_growth(mis, "ordinary", 2) for mis in range(3))
    lower = (2 * total / stats.chi2.ppf(0.9, 2 * failures + 2)) ** 0.5
    assert law["fixed_eta_lower"] == pytest.approx(lower)
    assert law["fixed_eta"] == (pytest.approx((total / failures) ** 0.5) if failures else None)


def test_failures_with_no_exposure_are_the_limit_of_a_small_one():
    none, tiny = (fit(table([2, 4, 3, 1], [900.0, 800.0, 500.0, last])) for last in (0.0, 1e-7))
    assert none["failures"] == 10
    assert (none["beta"], none["eta"]) == pytest.approx((tiny["beta"], tiny["eta"]))
    assert "no exposure" in none["note"]


def test_a_shape_with_no_bound_is_left_empty():
    law = fit(table([0] * 34 + [1, 0, 0]))
    assert law["beta_lower"] < law["beta"]
    assert law["beta_upper"] is None
    assert "do not bound" in law["note"]


def test_blocks_are_independent_of_order_and_of_each_other():
    tables, _ = draw_tables(1.3, 20, blocks=30, mixed=True)
    tables = tables.with_columns(pl.col("block").replace(0, None), site=pl.lit(None, pl.String))
    by = ["site", "block"]
    laws = fit_life_tables(tables, by=by)
    assert laws["block"].to_list() == [None, *range(1, 30)]
    shuffled = tables.sample(fraction=1, shuffle=True, seed=0)
    assert_frame_equal(fit_life_tables(shuffled, by=by), laws, check_exact=True)
    assert_frame_equal(fit_life_tables(tables.filter(block=7), by=by), laws.filter(block=7))
    assert fit_life_tables(tables.clear(), by=by).schema == laws.schema


def test_ragged_tables_give_finite_ordered_figures():
    rng = np.random.default_rng(0)
    rows = 12_000
    tables = pl.DataFrame(
        {
            "block": rng.integers(3000, size=rows),
            "mis": rng.geometric(0.1, rows) - 1,
            "failures": rng.poisson(rng.lognormal(-1, 2, rows)),
            "exposure": rng.lognormal(8, 4, rows) * (rng.random(rows) > 0.1),
        }
    )
    laws, plots = fit_life_tables(tables, by=["block"]), probability_plots(tables, by=["block"])
    assert laws["failures"].sum() == tables["failures"].sum()
    for result in (laws, plots):
        assert all(result.select(cs.float().is_finite().all()).row(0))
    for name in ("beta", "eta"):
        assert (laws[f"{name}_lower"] < laws[name]).all()
        assert (laws[name] < laws[f"{name}_upper"]).all()
    assert not plots.select("block", "age").is_duplicated().any()
    assert plots["age"].null_count() == 0


@pytest.mark.parametrize(
    "change",
    [{"mis": -1}, {"mis": 0.5}, {"exposure": None}, {"exposure": np.inf}, {"failures_at_limit": 9}],
)
def test_impossible_tables_are_refused(change):
    with pytest.raises(ValueError, match=next(iter(change))):
        fit(table([1, 2, 3]).with_columns(**change))


@pytest.mark.parametrize("beta", [0.6, 3.0])
@pytest.mark.parametrize("first_mis", [0, 9])
def test_plotted_points_lie_on_the_true_law(beta, first_mis):
    life_table, eta = draw_tables(beta, 1e12, mixed=True, volume=1e8)
    plot = probability_plots(life_table.filter(pl.col("mis") >= first_mis), by=[])
    truth = stats.weibull_min.cdf(plot["age"], beta, scale=eta)
    assert plot["observed"].to_numpy() == pytest.approx(truth, rel=2e-3)
    assert plot["fitted"].to_numpy() == pytest.approx(truth, rel=2e-3)
    assert (plot["age"] - np.arange(first_mis, 37)).is_between(-1, 1).all()


def test_at_a_constant_rate_points_stand_at_mid_month():
    plot = probability_plots(table([5, 10, 10]), by=[])
    assert plot["age"].to_list() == pytest.approx([0.5, 1.5, 2.5])
    assert plot["observed"].to_numpy() == pytest.approx(1 - np.exp([-0.005, -0.015, -0.025]))


def test_the_comparison_has_both_laws():
    mis = np.arange(37)
    failures = np.round(1e12 * plain_growth(mis, "ordinary", 2) / 500**2)
    key = {"product": pl.lit("P"), "component": pl.lit("C"), "technology": pl.lit("T")}
    cell, single = (table(failures, volume).with_columns(**key) for volume in (1e12, 4e12))
    result = compare_sampling(cell, single, by=list(key))
    declared = SamplingComparison.table_dtypes()
    del declared["single_coefficient"], declared["model"], declared["shape_fixed"]
    del declared["block_key"]
    assert result.schema == declared
    shares = [stats.weibull_min.cdf(age, 2, scale=eta) for age in (24, 120) for eta in (500, 1000)]
    assert result.row(0)[4:] == pytest.approx([2, 2, 500, 1000, *shares], rel=1e-5)


@pytest.mark.parametrize(
    "kinds", [{}, {"exposure_completed": "exposure"}, {"failures_at_limit": 0}]
)
def test_a_table_in_order_gives_the_laws_of_the_same_rows_in_any_form(kinds):
    """It is read without a copy, and has more blocks than are fitted at once."""
    tables = draw_tables(1.3, 6, blocks=2100)[0].select("block", "mis", "failures", "exposure")
    if "exposure_completed" in kinds:
        kinds = {**kinds, "failures_completed": "failures"}
    tables = tables.sort("block", "mis").with_columns(**kinds)
    laws = fit_life_tables(tables, by=["block"])
    halves = tables.with_columns(cs.starts_with("failures", "exposure") / 2)
    for other in (tables.reverse(), tables.sort("mis"), pl.concat([halves, halves])):
        assert_frame_equal(fit_life_tables(other, by=["block"]), laws, check_exact=True)
    for block in (0, 2099):
        alone = fit_life_tables(tables.filter(block=block), by=["block"])
        assert_frame_equal(alone, laws.filter(block=block), check_exact=True)


def test_a_crossing_is_found_where_newton_fails():
    """-x, then -x**3 (slow to settle), 1 - x**2 (flat at the start), and 1 (never crossed)."""
    coefficients = np.array([[0, -1, 0, 0], [0, 0, 0, -1], [1, 0, -1, 0], [1, 0, 0, 0]], float)
    start, inside = np.array([0.5, 0.5, 0, 0]), np.array([-1.0, -1, 0, 0])
    found = Polynomials(np.zeros(4), coefficients.T).fall_to(
        np.zeros(4), start, inside, np.full(4, 1.5)
    )
    assert found == pytest.approx([0, 0, 1, 1.5], abs=1e-8)
