"""Experts' decisions, from the inbox to the library."""

from dataclasses import replace

import polars as pl
import pytest

from benchmarks.warranty_scenarios import SMALL
from retex.simulate import simulate_fleet
from tests.helpers import computed, notices
from warehouse.core.journal import all_set_aside

REVIEWS = """Composant;Décision;Motif;Produit;Technologie;Expert
seal;regrouper;Any seal;;;
SEAL;conserver;Matches the bench test.;lamp;;Quality
Driver;保留;General;;;
Driver;合并;Too few;;standard;
Motr;keep;Misspelt;;;
Motor;keep;Another product;Wiper;;
Motor;perhaps;Unsure;;;
"""


@pytest.fixture(scope="module")
def fleet():
    return simulate_fleet(replace(SMALL, scale=0.05), 0).tables


def library_of(folder, fleet, settings):
    run = computed(folder, fleet | {"reviews": REVIEWS}, "component_library", settings=settings)
    return run, run.read("component_library").rows_by_key("component", named=True, unique=True)


def test_the_most_specific_decision_settles_a_block(tmp_path, fleet):
    run, library = library_of(tmp_path, fleet, "[library]\nvalidated_failures = 100000")
    statuses = {name: row["status"] for name, row in library.items()}
    assert statuses == {
        "Seal": "validated",
        "Driver": "pooled",
        "Motor": "review",
        "The others": "pooled",
    }
    assert "Kept on review by Quality: Matches the bench test." in library["Seal"]["note"]
    assert "Pooled on review: Too few." in library["Driver"]["note"]
    assert library["The others"]["failures"] == library["Driver"]["failures"]

    aside = all_set_aside(run).filter(table_name="reviews").sort("line").collect()
    assert aside.select("line", "fate").rows() == [
        (6, "excluded"),
        (7, "excluded"),
        (8, "rejected"),
    ]
    assert "nearest: Motor" in aside["reason"][0]
    assert "nearest: Lamp / Motor" in aside["reason"][1]
    assert "Motr" in notices(run, "reviews_unmatched")


def test_a_decision_on_a_block_not_under_review_is_reported(tmp_path, fleet):
    settings = "[library]\nvalidated_failures = 100000\nreview_failures = 100000"
    run, library = library_of(tmp_path, fleet, settings)
    assert run.read("component_library").filter(pl.col("status") != "pooled").is_empty()
    assert "does not apply" in library["Seal"]["note"]
    assert notices(run, "reviews_not_applied").endswith(": Seal (Standard) of Lamp.")


def test_a_notice_names_no_product_where_none_is_delivered(tmp_path, fleet):
    files = {name: rows for name, rows in fleet.items() if name != "projects"}
    run, _ = library_of(tmp_path, files, "[library]\nvalidated_failures = 100000")
    assert "review: Motor (Standard)" in notices(run, "blocks_under_review")
    assert " of All" not in notices(run, "blocks_under_review")
