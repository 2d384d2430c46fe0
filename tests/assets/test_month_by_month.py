"""A year of monthly deliveries of a simulated fleet: its tables, its history and its drift."""

import shutil
from dataclasses import replace
from datetime import date
from itertools import pairwise

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from assets._catalogue import graph
from benchmarks.warranty_scenarios import SMALL
from retex.simulate import simulate_fleet
from schemas import PUBLISHED
from tests.helpers import computed_again, fulfilled, publish, published, workspace_with
from warehouse.audit.drift import drift_results
from warehouse.core.journal import all_notices
from warehouse.core.receipts import Ledger
from warehouse.core.run import Run
from warehouse.core.workspace import Workspace
from warehouse.release.current import make_current

MONTHS = [date(2025, month, 1) for month in range(1, 13)]
IDS = [f"{month.month:04}_{month:%Y-%m}" for month in MONTHS]
KNOWN_ON = {
    "claims": "reported_date",
    "analyses": "received_date",
    "production": "production_month",
}
# These spare time, and no file is read or kept differently for them.
SETTINGS = "[library]\nmax_populations = 1\n[forecast]\nbacktest_months = []\n"


@pytest.fixture(scope="module")
def tables():
    return simulate_fleet(replace(SMALL, scale=0.1, cutoff=date(2026, 1, 31))).tables


def delivery(tables, month):
    """The first has all the past. Each later one also corrects the cost of some claims."""
    files = {} if month > MONTHS[0] else {k: v for k, v in tables.items() if k not in KNOWN_ON}
    for name, day in KNOWN_ON.items():
        known = pl.col(day).dt.month_start()
        rows = tables[name].filter(known == month if month > MONTHS[0] else known <= month)
        if name == "claims" and month > MONTHS[0]:
            rows = pl.concat(
                [tables[name].head(5).with_columns(pl.col("cost") + month.month), rows]
            )
        files[f"{name}/{month:%Y-%m}.csv"] = rows
    return files


@pytest.fixture(scope="module")
def year(tables, tmp_path_factory):
    folder = tmp_path_factory.mktemp("year")
    for month in MONTHS:
        publish(workspace_with(folder, delivery(tables, month), SETTINGS))
    return Workspace.open(folder)


@pytest.fixture
def copy(year, tmp_path):
    return Workspace.open(shutil.copytree(year.root, tmp_path / "copy"))


def released(workspace, release, table):
    return pl.read_parquet(workspace.releases / release / "parquet" / f"{table}.parquet")


def compared_again(workspace):
    """The step that compares, alone, on the tables of the last refresh."""
    return computed_again(Run.start(workspace), "block_history")


def warnings(run):
    found = all_notices(run).filter(subject="drift", severity="warning")
    return dict(found.select("code", "message").iter_rows())


def failed(run):
    return {(row["measure"], row["item"]) for row in drift_results(run) if not row["passed"]}


def test_twelve_refreshes_end_in_the_tables_of_one(year, tmp_path):
    shutil.copytree(year.inbox, tmp_path / "inbox")
    publish(workspace_with(tmp_path, {}, SETTINGS))
    assert year.release_ids() == IDS
    assert published(tmp_path, "row_counts").filter(table_name="claims")["replaced"].item() == 55
    assert published(tmp_path, "component_library")["status"].len() == 3
    for table in sorted(set(PUBLISHED) - {"block_history", "drift_checks", "reserve_movements"}):
        assert_frame_equal(
            published(year.root, table), published(tmp_path, table), check_exact=True
        )


def test_normal_months_raise_no_drift(year):
    assert released(year, IDS[0], "drift_checks").is_empty()
    for before, release in pairwise(IDS):
        checks = released(year, release, "drift_checks")
        assert checks["measure"].n_unique() == 6
        assert set(checks["compared_with"]) == {before}
        assert checks.filter(~pl.col("passed")).is_empty()
        assert released(year, release, "notices").filter(subject="drift").is_empty()


def test_a_bad_month_warns_and_is_published(copy, tables):
    files = delivery(tables, date(2026, 1, 1))
    del files["analyses/2026-01.csv"]
    claims = files["claims/2026-01.csv"].filter(customer="OEM B")
    files["claims/2026-01.csv"] = claims
    files["claims/2026-01b.csv"] = (
        claims.head(20)
        .with_columns(claim_id="X" + pl.col("claim_id"), repair_date=pl.lit("soon"))
        .select(claims.columns)
    )
    publish(workspace_with(copy.root, files), "2026-01")
    run = Run.start(copy)
    assert failed(run) == {
        ("silent_months", "OEM A"),
        ("rejected_share", "claims"),
        ("analysed_claims", "OEM B"),
    }
    assert "OEM A (from 0 to 1; expected at most 0)" in warnings(run)["drift_silent_months"]
    assert published(copy.root, "notices").filter(subject="drift").height == 3


@pytest.mark.parametrize("factor", [0.9, 1.5])
def test_lost_or_repeated_volumes_warn(copy, factor):
    run = Run.start(copy)
    scaled = pl.col("units", "claims") * pl.when(customer="OEM A").then(factor).otherwise(1)
    Ledger(run, graph()).supply("markets", run.read("markets").with_columns(scaled))
    assert failed(compared_again(copy)) == {("units", "OEM A"), ("claims", "OEM A")}


def test_a_table_that_is_gone_warns(copy):
    shutil.rmtree(copy.inbox / "claims")
    workspace_with(copy.root, {"life_data": "time,state\n1,F\n2,F\n3,S\n"})
    run = fulfilled(Run.start(copy), "drift_checks")
    assert {("rows", "claims"), ("claims", "OEM A"), ("units", "OEM B")} <= failed(run)
    assert run.read("block_history").height == 12 * 3
    assert run.read("blocks")["in_library"].to_list() == [False] * 3


def test_the_history_has_each_release_as_it_was_published(year):
    history = published(year.root, "block_history")
    assert history["block_key"].n_unique() == 3
    assert not history["withdrawn"].any()
    law = ["component", "status", "failures", "beta", "beta_lower", "eta_months_upper"]
    for release, month in zip(IDS, MONTHS, strict=True):
        rows = history.filter(release_id=release, as_of_month=month).sort("component")
        assert_frame_equal(rows[law], released(year, release, "component_library")[law])
        for age in (24, 36):
            curve = released(year, release, "reliability_curves").filter(age_months=age)
            shares = rows.select(f"^unreliability_{age}.*$")
            assert shares.rows() == curve["unreliability", "lower", "upper"].rows()


def test_pruning_loses_no_history(copy):
    for release in IDS[:-1]:
        shutil.rmtree(copy.releases / release)
    history = compared_again(copy).read("block_history")
    assert_frame_equal(history.head(36), published(copy.root, "block_history"))
    assert set(history["release_id"][36:]) == {"0013_2025-12"}


def test_going_back_marks_the_releases_passed_over(copy):
    make_current(copy, copy.releases / IDS[9])
    shutil.rmtree(copy.releases / IDS[10])
    run = compared_again(copy)
    history = run.read("block_history")
    assert history["release_id"].to_list() == sorted([*IDS, "0013_2025-12"] * 3)
    assert set(history.filter("withdrawn")["release_id"]) == set(IDS[10:])
    assert set(run.read("drift_checks")["compared_with"]) == {IDS[9]}
    assert not warnings(run)


@pytest.mark.parametrize(
    ("name", "content", "codes"),
    [
        ("parquet/block_history.parquet", b"PAR1", {"history_damaged"}),
        ("parquet/markets.parquet", b"", {"drift_not_checked", "reserve_not_compared"}),
        ("parquet/reserve_movements.parquet", b"PAR1", {"history_damaged"}),
        ("parquet/row_counts.parquet", None, {"drift_not_checked"}),
        ("manifest.json", b"[]", {"history_damaged"}),
        ("manifest.json", b'{"format_version": 1}', {"history_damaged"}),
    ],
)
def test_a_damaged_last_release_warns_and_stops_nothing(copy, name, content, codes):
    for path in (copy.published / name, copy.releases / IDS[-1] / name):
        path.unlink() if content is None else path.write_bytes(content)
    run = compared_again(copy)
    assert set(warnings(run)) == codes
    assert run.count("drift_checks")
    kept = IDS[:-1] if name == "manifest.json" else IDS
    assert run.read("block_history")["release_id"].to_list() == sorted([*kept, "0013_2025-12"] * 3)
