"""The whole warranty method, on simulated fleets whose true laws are known."""

from datetime import date

import polars as pl
import pytest

from benchmarks.warranty_scenarios import (
    LARGE_BLOCK_FAILURES,
    SCENARIOS,
    SMALL,
    TOLERANCE,
    Scenario,
    coverage,
    errors,
    sampling_errors,
)
from retex.months import month_text

# The months that the pipeline has to infer: for each customer, the first and the last observed.
WINDOWS = {
    "all four at once": [("2020-01", "2025-12")] * 2,
    "extract cut by repair date": [("2023-01", "2025-12")] * 2,
    "extract cut by report date": [("2023-01", "2025-12")] * 2,
    "young fleet, partial month": [("2024-11", "2025-11")] * 2,
    "late customer": [("2020-01", "2025-12"), ("2020-01", "2025-05")],
    # December's last repairs are still unreported, so it is partial; three more months go.
    "no reported_date": [("2020-01", "2025-08")] * 2,
}


def windows(run):
    markets = run.read("w4_study_markets").group_by("customer")
    months = markets.agg(pl.min("first_month"), pl.max("last_month")).sort("customer")
    return [(month_text(first), month_text(last)) for _, first, last in months.rows()]


@pytest.mark.parametrize("name", SCENARIOS)
def test_large_blocks_match_their_true_laws(name, tmp_path):
    run, truth = SCENARIOS[name].run(tmp_path)
    blocks = errors(run, truth)
    assert blocks.height == 3
    for block in blocks.iter_rows(named=True):
        assert block["failures"] >= LARGE_BLOCK_FAILURES, block
        assert abs(block["beta_error"]) < TOLERANCE, block
        assert abs(block["curve_error"]) < TOLERANCE, block
    if name in WINDOWS:
        assert windows(run) == WINDOWS[name]
    if name == "drifting sampling":
        # The drift is strong enough to matter: the single coefficient misses the same mark.
        single = sampling_errors(run, truth).filter(method="single", age_months=120)
        assert single.filter(component="Motor")["error"].item() < -3 * TOLERANCE


def test_an_extract_that_starts_in_mid_month_is_observed_from_the_next(tmp_path):
    def cut(tables):
        kept = pl.col("repair_date") >= date(2023, 1, 12)
        return tables | {name: tables[name].filter(kept) for name in ("claims", "analyses")}

    run, _ = Scenario(SMALL, cut).run(tmp_path)
    assert windows(run) == [("2023-02", "2025-12")] * 2


def test_bounds_mostly_cover_the_truth_on_small_fleets(tmp_path):
    """A coarse guard. benchmarks/warranty_accuracy.py measures the coverage itself."""
    trials = pl.concat(
        coverage(*Scenario(SMALL).run(tmp_path / str(seed), seed)) for seed in range(4)
    )
    assert trials.height == 4 * 3 * 5
    assert trials["covered"].mean() >= 0.75
