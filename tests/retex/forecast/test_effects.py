"""The effects of production, season and campaigns, on Poisson fleets whose means are known."""

from dataclasses import dataclass

import numpy as np
import polars as pl
import pytest
from scipy import stats
from scipy.linalg import block_diag

from retex.forecast.claims import ClaimsModel, forecast_claims
from retex.forecast.cohorts import Records
from retex.forecast.layout import Layout
from retex.forecast.posterior import Posterior

col = pl.col
MADE, MONTH, MIS = col("production_month"), col("month"), col("mis")
LAGS = pl.DataFrame({"lag": [0, 1, 2, 3], "units": [4000.0, 3000.0, 2000.0, 1000.0]})
ONE = pl.lit(1.0)


def between(value, first, last, factor):
    return pl.when(value.is_between(first, last)).then(factor).otherwise(1.0)


@dataclass
class Made:
    """Three projects to month 0, under a warranty of 24 months."""

    factor: pl.Expr
    months: int = 48
    wear: pl.Expr | None = None
    seed: int = 0
    size: float = 5

    def __post_init__(self):
        made = pl.DataFrame({"production_month": range(1 - self.months, 1)})
        self.volumes = (
            pl.DataFrame({"project_number": range(3)})
            .join(made.join(LAGS.with_columns(col("units") * self.size), how="cross"), how="cross")
            .with_columns(sale_month=MADE + col("lag"))
            .with_columns(
                basis=pl.when(col("sale_month") <= 0)
                .then(pl.lit("sold"))
                .otherwise(pl.lit("unsold"))
            )
        )
        rates = pl.DataFrame({"finding": [None, "Seal", "Motor"], "power": [0.0, -0.3, 2.0]})
        worn = pl.when(finding="Motor").then(ONE if self.wear is None else self.wear).otherwise(1)
        cells = (
            self.volumes.join(pl.DataFrame({"mis": range(24)}), how="cross")
            .join(rates, how="cross")
            .with_columns(month=col("sale_month") + MIS, kind=2, product=pl.lit("Lamp"))
            .with_columns(project=pl.format("P{}", "project_number"))
            .with_columns(
                mean=col("units") * 1e-4 * ((MIS + 0.5) / 12) ** col("power") * self.factor * worn
            )
        )
        counts = np.random.default_rng(self.seed).poisson(cells["mean"].to_numpy())
        self.cells = cells.with_columns(claims=counts, units=col("units") / 3)
        self.past = self.cells.filter(MONTH <= 0).with_columns(exposure="units", repair_month=MONTH)
        self.ahead = self.cells.filter(MONTH > 0)

    def model(self, dated=1.0, written=MADE, by_sale=False, actions=(), analysed=False):
        rng = np.random.default_rng(1)
        past = self.past.with_columns(dated=rng.binomial(self.past["claims"], dated))
        parts = past.with_columns(analysed=rng.binomial(past["claims"], 0.3 * analysed))
        declared = pl.DataFrame(
            [(project, name, month, 1.0) for project in range(3) for name, month in actions],
            {"project_number": pl.Int64, "component": pl.String, "month": pl.Int64, "share": float},
            orient="row",
        )
        records = Records(
            pl.DataFrame({"product": "Lamp", "project": ["P0", "P1", "P2"]}),
            self.volumes.with_columns(pl.when(not by_sale).then(MADE)),
            past.with_columns(claims="dated", production_month=written),
            declared,
            declared.clear().with_columns(repair_month="month"),
            parts.filter(col("analysed") > 0),
        )
        model = ClaimsModel(past, self.ahead, 0, records)
        model.fit_costs(model.history, 0)
        return model

    def judged(self, model, basis="sold"):
        """The total's relative error, and whether its interval holds the true mean."""
        totals = model.forecast(self.ahead, 0.9, (None,), None, deplete=False).totals
        row = totals.filter(col("product").is_null(), basis=basis).row(0, named=True)
        true = self.ahead.filter(basis=basis)["mean"].sum()
        return row["expected_claims"] / true - 1, row["claims_lower"] <= true <= row["claims_upper"]


FIX = between(MADE, -15, 0, 0.5)


@pytest.mark.parametrize(
    "known",
    [{}, {"dated": 0.4}, {"dated": 0}, {"by_sale": True}, {"written": MADE // 12 * 12}],
    ids=["dated", "some dated", "undated", "sales only", "dates that give only the year"],
)
def test_an_undeclared_fix_is_followed_whatever_dates_are_known(known):
    fleet = Made(FIX)
    model = fleet.model(**known)
    for basis in ("sold", "unsold"):
        error, covered = fleet.judged(model, basis)
        assert abs(error) < 0.08 and covered
    cohorts, (change, *_) = model.effects.cohorts, model.effects.changes
    assert change.kind == "step" and -16 <= cohorts.starts[change.first] <= -13


@pytest.mark.parametrize(
    ("factor", "kind"),
    [
        (1 + 2 * (-(MADE + 47) / 6).exp(), "launch"),
        (between(MADE, -11, -9, 3), "batch"),
        (between(MADE + 100 * col("project_number"), -11, -9, 4), "batch"),
    ],
)
def test_launches_and_batches_are_found(factor, kind):
    fleet = Made(factor)
    model = fleet.model()
    assert model.effects.changes[0].kind == kind
    assert abs(fleet.judged(model)[0]) < 0.05
    assert not model.effects.past.left_out.any()


def test_an_unchanged_fleet_has_no_effect():
    effects = Made(ONE).model(analysed=True).effects
    assert not effects.changes and not effects.past.left_out.any()
    assert (effects.season == 1).all() and np.abs(np.log(effects.level)).max() < 0.05


def test_a_declared_action_is_followed_before_the_claims_prove_it():
    fleets = [Made(between(MADE, -5, 0, 0.6), seed=seed, size=1) for seed in range(4)]
    unaware, aware = (
        np.mean([fleet.judged(fleet.model(actions=actions), "unsold")[0] for fleet in fleets])
        for actions in ((), [("Seal", -5)])
    )
    assert abs(aware) < 0.6 * unaware


@pytest.mark.parametrize("wear", [between(MADE, -13, -11, 8), between(MADE, -17, 0, 0.2)])
def test_the_analyses_tell_what_a_change_in_wear_will_cost_later(wear):
    fleet = Made(ONE, wear=wear)
    blind, told = fleet.model(), fleet.model(analysed=True)
    assert told.effects.changes[0].component == "Motor"
    assert abs(fleet.judged(told)[0]) < 0.08 < abs(fleet.judged(blind)[0])


@pytest.mark.parametrize(
    "season", [1 + 0.4 * (MONTH * np.pi / 6).cos(), between(MONTH % 12, 0, 2, 3)]
)
def test_a_season_is_projected_and_is_no_campaign(season):
    fleet = Made(season)
    effects = fleet.model().effects
    true = pl.DataFrame({"month": range(12)}).select(season / season.mean()).to_series()
    assert effects.season[0] == pytest.approx(true.to_numpy(), rel=0.12)
    assert not effects.past.left_out.any()


def test_a_year_of_history_shows_no_season():
    assert (Made(1 + 0.4 * (MONTH * np.pi / 6).cos(), 12).model().effects.season == 1).all()


@pytest.mark.parametrize("projects", [1, 3])
@pytest.mark.parametrize(("first", "last"), [(-20, -20), (-9, -5), (0, 0), (-2, 0)])
def test_a_campaign_is_left_out(first, last, projects):
    factor = pl.when(col("project_number") < projects).then(between(MONTH, first, last, 4))
    fleet = Made(factor.otherwise(1))
    model = fleet.model()
    past = model.effects.past
    wanted = (np.arange(3) < projects)[:, None] & (past.months >= first) & (past.months <= last)
    assert (past.left_out == wanted).all()
    assert past.claims[wanted].sum() / past.expected[wanted].sum() == pytest.approx(4, rel=0.12)
    assert abs(fleet.judged(model)[0]) < 0.05


@pytest.mark.parametrize(
    "factor",
    [between(MONTH, -9, 0, 2), (0.3 * (MONTH * 7.3).sin() * 2**0.5).exp()],
    ids=["a lasting rise", "scattered months"],
)
def test_other_high_months_stay_in_and_widen_the_interval(factor):
    effects = Made(factor).model().effects
    assert not effects.past.left_out.any() and (effects.scatter.month > 0.005).all()


@pytest.mark.parametrize("factor", [between(MADE, -3, -3, 100), between(MADE, -9, 0, 30)])
def test_an_epidemic_is_not_taken_for_a_campaign(factor):
    fleet = Made(factor, size=1)
    model = fleet.model()
    assert not model.effects.past.left_out.any()
    assert abs(fleet.judged(model)[0]) < 0.15


def test_the_public_function_follows_the_month_of_sale():
    fleet = Made(FIX)
    totals = forecast_claims(fleet.past, fleet.ahead, 0, deplete=False).totals
    (expected,) = totals.filter(
        col("product").is_null(), col("horizon_months").is_null(), basis="all"
    )["expected_claims"]
    assert expected == pytest.approx(fleet.ahead["mean"].sum(), rel=0.08)


def test_the_posterior_is_that_of_one_large_gaussian_model():
    rng, size = np.random.default_rng(0), 4
    names = pl.DataFrame({"product": "A", "project": ["1", "2", "3"], "mis": 0, "kind": 0})
    layout = Layout.of(names, names)
    noise, spread, (prior,) = (
        (x := rng.normal(size=(count, size, rank))) @ x.mT
        for count, rank in ((3, 6), (3, 2), (1, 3))
    )
    seen, mean, info = rng.normal(size=(3, size)), rng.normal(size=size), np.linalg.inv(noise)
    pull, centre = (info @ seen[..., None])[..., 0], np.tile(mean, 3)

    def both(scale):
        covariance = np.kron(np.ones((3, 3)), scale * prior) + block_diag(*spread) / scale
        total = covariance + block_diag(*noise)
        found = Posterior(layout, info, pull, mean, scale * prior, spread / scale)
        exact = stats.multivariate_normal(centre, total).logpdf(seen.ravel())
        return found, covariance, np.linalg.inv(total), found.log_evidence()[0] - exact

    found, covariance, precision, constant = both(1)
    score = precision @ (seen.ravel() - centre)
    assert found.coefficients.ravel() == pytest.approx(centre + covariance @ score)
    assert both(3)[3] == pytest.approx(constant)
    shift = np.tile(np.eye(size), (3, 1))
    scores, information = found.of_products(slice(None))
    assert scores[0] == pytest.approx(score @ shift)
    assert information[0] == pytest.approx(shift.T @ precision @ shift)
    shared, own = found.roots()
    drawn = shared.reshape(-1, size) @ shared.reshape(-1, size).T + block_diag(*own @ own.mT)
    assert drawn == pytest.approx(covariance - covariance @ precision @ covariance, abs=1e-6)


@pytest.mark.parametrize(("first", "last", "factor"), [(-14, 0, 0.2), (-11, -9, 6.0)])
def test_a_change_in_one_component_of_one_project_acts_at_its_ages(first, last, factor):
    wear = pl.when(project="P1").then(between(MADE, first, last, factor)).otherwise(1.0)
    fleet = Made(ONE, wear=wear)
    model = fleet.model(analysed=True)
    assert {(each.project, each.component) for each in model.effects.changes} == {(1, "Motor")}
    totals = model.forecast(fleet.ahead, 0.9, (None,), None, deplete=False).totals
    for project, true in (
        fleet.ahead.filter(basis="sold").group_by("project").agg(pl.sum("mean")).rows()
    ):
        row = totals.filter(project=project, basis="sold").row(0, named=True)
        assert row["expected_claims"] == pytest.approx(true, rel=0.08)
        assert row["claims_lower"] <= true <= row["claims_upper"]


def test_a_project_whose_component_ages_in_its_own_way_has_no_change():
    wear = pl.when(project="P1").then(12 / (MIS + 0.5)).otherwise(1.0)
    assert not Made(ONE, wear=wear).model(analysed=True).effects.components.lone[0].size


def test_the_error_of_a_change_weighs_by_the_cost_of_its_component():
    effects = Made(ONE, wear=between(MADE, -14, 0, 0.3), size=2).model(analysed=True).effects
    components, cohort = effects.components, effects.cohorts.of(np.array([-5]))[0]
    rank = components.classes.filter(component="Motor")["rank"].item()
    prices = np.ones(components.factors.shape[:2])
    assert effects.cost_draws(prices) == pytest.approx(effects.level_draws, rel=1e-5)

    prices[:, rank] = 4
    moves = np.log(effects.cost_draws(prices) / effects.level_draws)[0, cohort, :128]
    claims = components.after[0, :, cohort, None] * np.exp(components.errors[0, :, cohort] / 1000)
    exact = np.log(
        prices[0] @ claims / claims.sum(0) / (prices[0] @ components.after[0, :, cohort])
    )
    assert moves.std() > 0.02 and moves == pytest.approx(1000 * exact, abs=1e-3)


def test_a_change_too_weak_to_be_found_widens_the_interval_and_chance_hardly_does(monkeypatch):
    def widths(factor):
        for seed in range(5):
            fleet = Made(between(MADE, -11, 0, factor), size=0.3, seed=seed)
            if not (model := fleet.model()).effects.changes:
                totals = model.forecast(fleet.ahead, 0.9, (None,), None, deplete=False).totals
                whole = totals.filter(col("product").is_null(), basis="sold")
                yield (whole["claims_upper"] - whole["claims_lower"]).item()

    weak, steady = (np.array([*widths(factor)]) for factor in (0.7, 1.0))
    monkeypatch.setattr("retex.forecast.changes.SUSPECTED", np.inf)
    assert max(weak / [*widths(0.7)]) > 1.15 and np.median(steady / [*widths(1.0)]) < 1.02
