import polars as pl
import pytest
from polars import col
from scipy.stats import binomtest, poisson

from retex.simulate import simulate_avionics


@pytest.fixture(scope="module")
def large():
    """People code every event and number it, so that its rates can simply be counted."""
    return simulate_avionics(3, scale=40, coded_share=1, event_id_share=1)


def test_a_seed_gives_one_fleet_and_every_seed_one_truth():
    first, again, other = (simulate_avionics(seed) for seed in (0, 0, 1))
    assert len(first.tables) == 7
    assert all(rows.equals(again.tables[name]) for name, rows in first.tables.items())
    assert not first.tables["removals"].equals(other.tables["removals"])
    assert first.truth.equals(other.truth)


def test_the_true_rates_are_those_counted_in_a_large_fleet(large):
    healthy, detected = col("reliability_code") == "PNC", col("detection") == "detected"
    cases = {
        "detection": (detected, col("detection").is_not_null()),
        "isolation_1": (col("localisation") == "1", detected),
        "isolation_2": (col("localisation").is_in(["1", "2"]), detected),
        "isolation_3": (col("localisation").is_in(["1", "2", "3"]), detected),
        "false_alarm": (healthy & detected, detected),
        "no_fault_found": (healthy, col("unit").is_not_null()),
    }
    rates = large.truth.drop_nulls("perimeter")
    assert rates.height == 20
    for equipment, perimeter, _, indicator, true in rates.rows():
        rows = large.tables["removals"].filter(equipment=equipment)
        if perimeter == "contractual":
            rows = rows.filter(reliability_code="C")
        counts = (rows.filter(case).height for case in cases[indicator])
        assert binomtest(*counts, true).pvalue > 1e-4, (equipment, perimeter, indicator)


def test_the_true_mean_times_are_those_counted_in_a_large_fleet(large):
    codes = {"mtbur_hours": ["C", "H", "L", "E", "PNC"], "mtbf_hours": ["C", "H"]}
    times = large.truth.drop_nulls("unit")
    assert times.height == 18
    for _, _, unit, indicator, true in times.rows():
        flown = large.tables["flight_hours"].filter(unit=unit)
        lower, upper = poisson.interval(0.9999, flown["hours"].dot(flown["installed"]) / true)
        counted = col("reliability_code").is_in(codes[indicator])
        assert lower <= large.tables["removals"].filter(counted, unit=unit).height <= upper


def test_the_share_of_machine_reports_changes_nothing_else():
    none, some = (simulate_avionics(report_share=share).tables for share in (0, 0.5))
    assert none["machine_reports"].is_empty()
    assert 0.3 < some["machine_reports"].height / some["removals"].height < 0.5
    assert none["removals"].equals(some["removals"])


def test_every_removal_has_a_finding_and_few_are_coded():
    removals = simulate_avionics().tables["removals"]
    assert removals["finding"].str.len_chars().fill_null(0).min() > 3
    assert not removals["finding"].str.contains("[{|}]").any()
    assert 0.1 < removals["detection"].is_not_null().mean() < 0.25
    assert removals["removal_date"].dt.truncate("1mo").n_unique() == 36
    assert removals["removal_date"].max().isoformat().startswith("2025-12")
    assert removals.select(pl.len() == col("removal_id").n_unique()).item()


@pytest.mark.parametrize("wrong", [{"scale": 0}, {"scale": float("nan")}, {"report_share": 50}])
def test_impossible_arguments_are_refused(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        simulate_avionics(**wrong)
