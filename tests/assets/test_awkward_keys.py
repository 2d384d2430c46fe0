"""Legal files whose names meet those that Retex gives must not repeat a published key."""

from dataclasses import replace

import polars as pl
import pytest

from benchmarks.warranty_scenarios import SMALL
from retex.simulate import Component, Law, simulate_fleet
from schemas.published.common import BLOCK
from tests.helpers import publish, published, workspace_with
from warehouse.audit.block_history import block_key

LAW = {"Standard": Law(1, 2_000)}
SPEC = replace(SMALL, components=(Component("Seal", LAW), Component("The others", LAW)))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A workspace after two refreshes, so that it has drift checks and an earlier history."""
    tables = simulate_fleet(SPEC, seed=1).tables
    first, second, third = tables["projects"]["project"]
    product = tables["projects"]["product"][0]
    tables["projects"] = pl.DataFrame(
        {"project": [first, second], "product": product, "customer": ["ALL", None]}
    )
    tables["technologies"] = pl.DataFrame(
        {"project": first, "component": ["Seal", "The others"], "technology": ["standard", "All"]}
    )
    # The third project is not listed, so it is a product of its own.
    files = {
        name: rows.with_columns(pl.col("^project$").replace(third, product.upper()))
        for name, rows in tables.items()
    }
    for name in ("claims", "analyses"):
        files[name] = files[name].drop("customer")
    workspace = workspace_with(tmp_path_factory.mktemp("keys"), files)
    publish(workspace)
    publish(workspace)
    return workspace.root


def test_the_default_technology_is_one_block_however_it_is_written(folder):
    seals = published(folder, "component_library").filter(component="Seal")
    assert seals["technology"].to_list() == ["Standard", "Standard"]
    assert seals["product"].n_unique() == 2


def test_a_block_cannot_take_the_name_of_the_pooled_blocks(folder):
    rejected = published(folder, "rejected_rows").filter(table_name="technologies")
    assert rejected["line"].to_list() == [3]
    assert "pooled blocks" in rejected["reason"][0]


def test_blocks_that_differ_only_by_case_each_keep_their_history(folder):
    seals = published(folder, "block_history").filter(component="Seal")
    key = block_key(*seals.select(BLOCK).row(0))
    assert seals["block_key"].to_list() == [key, f"{key}_2"] * 2
    library = published(folder, "component_library").filter(component="Seal")
    assert seals["failures"].to_list() == library["failures"].to_list() * 2


def test_the_other_tables_give_those_blocks_the_same_keys(folder):
    blocks = set(published(folder, "blocks").select(*BLOCK, "block_key").rows())
    for table in ("component_library", "reliability_curves", "failure_rows"):
        assert set(published(folder, table).select(*BLOCK, "block_key").rows()) <= blocks


def test_a_customer_named_like_the_default_is_checked_for_drift_once(folder):
    markets = published(folder, "markets")
    assert set(markets["customer"]) == {"ALL", "All"}
    claims = published(folder, "drift_checks").filter(measure="claims")
    assert claims.select("item", "value").rows() == [("ALL", markets["claims"].sum())]
