"""Every expectation of every blocking check holds on the demo, and fails on a damaged table."""

import importlib
from types import SimpleNamespace

import polars as pl
import pytest

from assets._catalogue import graph
from schemas import PUBLISHED
from schemas.suites import SUITES, suites_in
from schemas.suites.base import Suite, at_most, between, positive, true
from tests.helpers import published
from tests.schemas.damage import with_value
from warehouse.audit.checks import unmet
from warehouse.core.run import scan_parquet


def own_file(suite):
    """The module of tests/schemas/damage that is named like the module of the suite's view."""
    name = suite.view.__module__.rpartition(".")[2]
    return importlib.import_module(f"tests.schemas.damage.{name}")


def tables_of(demo, suite):
    (subject,) = (step.subject for step in graph() if suite.table in step.tables)
    delivered = published(demo, "row_counts").filter(pl.col("delivered") > 0)["table_name"]
    if subject.missing(set(delivered)):
        return own_file(suite).TABLES if suite.view else {suite.table: blank_row(suite.table)}
    return {
        name: published(demo, name)
        if name in PUBLISHED
        else scan_parquet(demo / ".retex" / "tables" / f"{name}.parquet").collect()
        for name in (suite.table, *suite.others)
    }


def blank_row(table):
    return PUBLISHED[table].table_dtypes().to_frame().clear(1)


def damage_for(suite, expectation):
    arguments = expectation.arguments
    if "column_B" in arguments:
        limit = pl.col(arguments["column_A"]).fill_null(0)
        values = {arguments["column_A"]: limit, arguments["column_B"]: limit * 2 + 1}
    elif arguments.get("min_value") is not None:
        values = {arguments["column"]: arguments["min_value"] - 1}
    elif arguments.get("max_value") is not None:
        values = {arguments["column"]: arguments["max_value"] + 1}
    elif suite.view:
        return own_file(suite).DAMAGE[expectation.claim]
    else:
        values = {arguments["column"]: False}
    return suite.table, with_value(**values)


def assert_each_can_fail(suite, tables):
    assert unmet(suite, tables) == {}
    for expectation in suite.expectations:
        name, damage = damage_for(suite, expectation)
        damaged = damage(tables[name]).cast(tables[name].schema)
        failures = unmet(suite, tables | {name: damaged})
        assert "such as" in failures.get(expectation.claim, ""), expectation.claim


@pytest.mark.parametrize("suite", SUITES.values(), ids=SUITES)
def test_each_expectation_can_fail(demo, suite):
    assert_each_can_fail(suite, tables_of(demo, suite))


@pytest.mark.parametrize("suite", SUITES.values(), ids=SUITES)
def test_a_table_selected_with_its_upstream_has_all_that_its_check_reads(suite):
    made = {table for step in graph().leading_to(suite.table) for table in step.tables}
    assert made >= set(suite.others)


def test_a_check_with_no_view_is_shown_to_fail_without_the_demo():
    expectations = (
        positive("beta"),
        between("ks_p_value", None, 1),
        at_most("eta_months", "eta_months_upper"),
        true("provisional", "each law is provisional"),
    )
    suite = Suite("component_library", "example", expectations)
    assert_each_can_fail(suite, {suite.table: blank_row(suite.table)})


def test_a_suite_is_found_under_any_name_and_may_be_held_twice():
    a, b, c = (Suite(table, "example", ()) for table in "abc")
    modules = [SimpleNamespace(check=a, CHECKS=(a, b), KEY=("x",)), SimpleNamespace(more=[c])]
    assert suites_in(modules) == {"a": a, "b": b, "c": c}


def test_two_suites_on_one_table_are_refused():
    modules = [SimpleNamespace(check=Suite("stock", name, ())) for name in ("first", "second")]
    with pytest.raises(ValueError, match="first and second both check stock"):
        suites_in(modules)


@pytest.mark.parametrize("value", [float("nan"), float("inf")])
def test_a_figure_that_is_no_number_fails(demo, value):
    laws = published(demo, "weibull_parameters").with_columns(eta=value)
    assert "eta is positive and finite" in unmet(
        SUITES["weibull_parameters"], {"weibull_parameters": laws}
    )
