"""The comparison, on cases whose answer is known."""

import polars as pl
import pytest

from retex.testability.comparison import compare_testability
from retex.testability.predicted import predict_testability

# Built-in tests see all that is detectable in A, and half of it in B. No test sees b3.
FAILURES = pl.DataFrame(
    {
        "equipment": "E",
        "failure_id": ["a1", "b1", "b2", "b3"],
        "unit": list("ABBB"),
        "rate_per_hour": [3e-4, 0.5e-4, 0.5e-4, 1e-4],
    }
)
COVERAGE = pl.DataFrame(
    {"equipment": "E", "failure_id": ["a1", "b1", "b2"], "test_id": ["bit", "bit", "crew"]}
)
TESTS = pl.DataFrame({"equipment": "E", "test_id": "crew", "built_in": False})
FIELD = pl.DataFrame(
    {"equipment": "E", "perimeter": "contractual", "indicator": ["detection", "isolation_1"]}
    | {"value": 0.6, "lower": 0.5, "upper": 0.7, "denominator": 100}
)


def compared(failures, hours, coverage=COVERAGE):
    found = predict_testability(FAILURES, coverage, TESTS)
    units = pl.DataFrame(
        {"equipment": "E", "unit": list(failures), "confirmed_failures": list(failures.values())}
    ).with_columns(unit_hours=pl.lit(hours).cast(pl.Float64))
    rows, rates = compare_testability(found.indicators, found.units, FIELD, units)
    return *rows.iter_rows(named=True), rates


def test_many_failures_give_the_field_mix():
    detection, isolation, rates = compared({"A": 30_000, "B": 30_000}, 1e8)
    expected = {
        "fdp_o_built_in": 0.7,
        "fdp_o_all": 0.8,
        "predicted": 0.875,
        "recalibrated": 0.75,
        "gap": -0.275,
        "gap_from_rates": -0.125,
        "gap_remaining": -0.15,
    }
    assert {name: detection[name] for name in expected} == pytest.approx(expected, abs=1e-4)
    assert rates["scale"].to_list() == pytest.approx([1, 3], rel=1e-3)
    assert (isolation["comparable"], isolation["gap"], isolation["fip"]) == (False, None, 0)
    assert isolation["frp"] == pytest.approx(3 / 3.5)


@pytest.mark.parametrize("hours", [1e6, None])
def test_rates_that_hold_explain_nothing(hours):
    detection, _, rates = compared({"A": 300, "B": 100}, hours)
    assert detection["gap_from_rates"] == pytest.approx(0, abs=1e-12)
    assert rates["scale"].to_list() == pytest.approx([1, 1])
    assert ("flight_hours" in (detection["note"] or "")) == (hours is None)
    expected = [3e-4, 1e-4] if hours else [None, None]
    assert rates["field_rate_per_hour"].to_list() == pytest.approx(expected, abs=1e-15)


@pytest.mark.parametrize("hours", [2500, None])
def test_one_failure_is_shrunk(hours):
    """A was never removed. Scales are (0 + 2) / (0.75 + 2) and (1 + 2) / (0.25 + 2)."""
    detection, _, rates = compared({"B": 1}, hours)
    assert rates["scale"].to_list() == pytest.approx([8 / 11, 4 / 3])
    assert detection["recalibrated"] == pytest.approx((24 / 11 + 2 / 3) / (24 / 11 + 4 / 3))


def test_units_installed_twice_weigh_twice():
    detection, _, rates = compared({"A": 300, "B": 200}, pl.Series([1e6, 2e6]))
    assert rates["scale"].to_list() == pytest.approx([1, 1])
    assert detection["recalibrated"] == pytest.approx(0.8)


@pytest.mark.parametrize("hours", [1e6, None])
def test_what_cannot_be_computed_is_empty_with_a_note(hours):
    detection, _, rates = compared({"Z": 5}, hours)
    assert detection["recalibrated"] is None
    assert "leaves out 5 failures" in detection["note"]
    assert "no hardware failure" in rates["note"][-1]
    detection, _, rates = compared({"A": 5}, hours, COVERAGE.clear())
    assert (detection["predicted"], detection["recalibrated"]) == (None, None)
    assert "No test of level 1" in detection["note"]
    assert rates["scale"].count() == 0


def test_rates_in_another_unit_are_pointed_out():
    assert "per hour" in compared({"A": 300, "B": 100}, 1e12)[0]["note"]
