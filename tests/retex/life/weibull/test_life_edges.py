"""Data with no maximum, the forms that data takes, and bad input."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pytest import approx

from retex.errors import InputError
from retex.life import censor_other_modes, fit_weibull, plotting_positions, weibull_curves
from tests.retex.life.brute_force import best_at_shape, life, likelihood

GOOD = life((3, 3), (5, 5), (9, None))


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ([(5, None)], "No failure"),
        ([(0, 5), (0, 9)], "worked for any time"),
        ([(5, 5)], "outlived"),
        ([(0.1, 0.3), (0.1 + 0.2, None)], "outlived"),
        ([(0, 10, 3), (10, None, 7)], "outlived"),
        ([(0, 10, 3), (10, 20, 7)], "outlived"),
        ([(2, 10), (4, 12), (7, 7), (6, None)], "outlived"),
        ([(2, 10), (4, None), (20, 30, 1, 20)], "outlived"),
        ([(0, 5, 3), (5, None, 7), (0, 10, 1), (10, None, 9)], "falls to 0"),
        ([(0, 5, 3), (5, None, 7), (0, 10, 3), (10, None, 7)], "falls to 0"),
        ([(11, 11, 5, 10), (1000, None, 5, 10)], "falls to 0"),
        ([(5, 10, 3, 5), (10, None, 7, 5)], "grows"),
    ],
)
def test_no_maximum_gives_no_number(rows, reason):
    fit = fit_weibull(life(*rows))
    assert fit.select("^(beta|eta|loglik|var|cov).*$").row(0) == (None,) * 10
    assert reason in fit["note"][0]
    assert weibull_curves(life(*rows)).is_empty()


@pytest.mark.parametrize(
    "rows",
    [
        [(1000, 1000), (1001, 1001)],
        [(0, 5, 1), (5, None, 9), (0, 10, 3), (10, None, 7)],
        [(0, 10, 8), (10, None, 2), (9, 10, 2, 9), (10, None, 8, 9)],
    ],
)
def test_a_maximum_near_the_edge_is_found(rows):
    data = life(*rows)
    beta, height, age = fit_weibull(data).select("beta", "loglik", "oldest_age").row(0)
    heights = [best_at_shape(likelihood(data), beta * k, age) for k in (0.98, 1, 1.02)]
    assert heights[0] < heights[1] > heights[2]
    assert heights[1] == approx(height)


def test_an_open_region_has_an_empty_bound():
    fit = fit_weibull(life((0, 5, 1), (5, None, 9), (0, 10, 3), (10, None, 7))).row(0, named=True)
    assert (fit["beta_lower"], fit["eta_upper"]) == (None, None)
    assert "no limit" in fit["note"]


def test_weibayes_at_one_inspection_gives_the_share_failed():
    fit = fit_weibull(life((0, 10, 3), (10, None, 7)), fixed_shape=2)
    assert fit["fixed_eta"][0] == approx(10 / 0.35667494**0.5)


def test_a_failure_at_age_zero_is_in_the_first_unit_of_time():
    zero, first = (fit_weibull(pl.concat([GOOD, life((0, upper))])) for upper in (0, 1))
    assert_frame_equal(zero.drop("note"), first.drop("note"))
    assert "(0, 1]" in zero["note"][0]


@pytest.mark.parametrize(
    "states", [["F", " f", "S"], [1, 1, 0], [1.0, 1.0, 0.0], [True, True, False]]
)
def test_states(states):
    data = pl.DataFrame({"time": [3, 5, 9], "state": states})
    assert_frame_equal(fit_weibull(data), fit_weibull(GOOD), check_dtypes=False)


def test_both_forms_mix_row_by_row():
    data = pl.DataFrame(
        {
            "time": [3, None, None, None],
            "state": ["F", None, None, None],
            "lower": [None, "5", "9", None],
            "upper": [None, "5", "", "2"],
            "count": [None, 1.0, 1.0, 2.0],
            "entry": None,
        }
    )
    assert_frame_equal(fit_weibull(data), fit_weibull(pl.concat([GOOD, life((0, 2, 2))])))


@pytest.mark.parametrize(
    "row",
    [(None, None), (-1, None), (5, 4), (4, 4, -1), (4, 4, 1, 6), (4, None, 1, 6), (2, 6, 1, 6)],
)
def test_a_faulty_row_stops_its_group_alone(row):
    bad = pl.concat([GOOD, life(row)]).with_columns(group=pl.lit("Bad"))
    fits = fit_weibull(pl.concat([GOOD.with_columns(group=pl.lit("All")), bad]))
    assert_frame_equal(fits.head(1), fit_weibull(GOOD))
    assert (fits["beta"][1], fits["fixed_eta"][1]) == (None, None)
    assert "1 faulty row" in fits["note"][1]


def test_unreadable_text_is_not_a_survivor():
    data = pl.DataFrame({"lower": [3, 5, 9], "upper": ["3", "5", "nine"]})
    assert "not a number" in fit_weibull(data)["note"][0]


@pytest.mark.parametrize("run", [fit_weibull, weibull_curves, plotting_positions])
def test_grouping(run):
    whole = run(GOOD)
    assert_frame_equal(run(GOOD, by=None), whole.drop("group"))
    assert run(GOOD.clear()).schema == whole.schema
    assert run(GOOD.with_columns(group=pl.lit(None, pl.String))).height == whole.height
    assert run(GOOD.with_columns(index=7), by=["group", "index"])["index"][0] == 7


@pytest.mark.parametrize(
    "call",
    [
        lambda: fit_weibull(GOOD.drop("upper")),
        lambda: fit_weibull(GOOD, by="site"),
        lambda: fit_weibull(GOOD.with_columns(beta=1), by="beta"),
        lambda: fit_weibull(GOOD.with_columns(pl.col("lower").cast(pl.Int32).cast(pl.Date))),
        lambda: fit_weibull(GOOD, confidence=90),
        lambda: fit_weibull(GOOD, fixed_shape=0),
        lambda: weibull_curves(GOOD, [-1]),
        lambda: censor_other_modes(GOOD),
    ],
)
def test_mistakes_are_named(call):
    with pytest.raises(InputError):
        call()


def test_other_modes_become_suspensions():
    data = life((3, 3), (4, 8), (9, None), (0, 0), (1, 1)).with_columns(
        mode=pl.Series(["A", "B", "C", None, None]), group=pl.Series(list("xxxxy"))
    )
    assert censor_other_modes(data).select("mode", "lower", "upper").rows_by_key("mode") == {
        "A": [(3, 3), (6, None), (9, None), (0.5, None)],
        "B": [(3, None), (4, 8), (9, None), (0.5, None)],
        "Unknown": [(3, None), (6, None), (9, None), (0, 0)],
    }
