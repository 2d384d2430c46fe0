"""Every expectation of every blocking check holds on the demo, and fails on a damaged table."""

import polars as pl
import pytest

from schemas import PUBLISHED
from schemas.suites import SUITES
from tests.helpers import published
from warehouse.audit.checks import unmet
from warehouse.core.run import scan_parquet


def with_value(**values):
    return lambda rows: rows.with_columns(**values)


def doubled(rows):
    return pl.concat([rows, rows.head(1)])


# For the claims that a view computes: the table to damage, and how.
DAMAGE = {
    "delivered = used + replaced + excluded + rejected": ("row_counts", with_value(replaced=999)),
    "every claim counted as used is in a life table": ("level_life_tables", with_value(failures=0)),
    "each law has one row": ("weibull_parameters", doubled),
    "a law with no figure has a note": ("weibull_parameters", with_value(beta=None, note=None)),
    "each block has one row": ("component_library", doubled),
    "each block has the failures of its life table": ("life_tables", with_value(failures=1)),
    "a block's populations add up to its curve": ("block_populations", with_value(fraction=0.5)),
    "unreliability never falls with age": (
        "reliability_curves",
        with_value(unreliability=1 - pl.col("unreliability")),
    ),
}


def tables_of(demo, suite):
    return {
        name: published(demo, name)
        if name in PUBLISHED
        else scan_parquet(demo / ".retex" / "tables" / f"{name}.parquet").collect()
        for name in (suite.table, *suite.others)
    }


def damage_for(suite, expectation):
    arguments = expectation.arguments
    if "column_B" in arguments:
        above = pl.col(arguments["column_A"]) * 2 + 1
        return suite.table, with_value(**{arguments["column_B"]: above})
    if "min_value" in arguments:
        return suite.table, with_value(**{arguments["column"]: arguments["min_value"] - 1})
    return DAMAGE[expectation.claim]


@pytest.mark.parametrize("suite", SUITES.values(), ids=SUITES)
def test_each_expectation_can_fail(demo, suite):
    tables = tables_of(demo, suite)
    assert unmet(suite, tables) == {}
    for expectation in suite.expectations:
        name, damage = damage_for(suite, expectation)
        damaged = damage(tables[name]).cast(tables[name].schema)
        failures = unmet(suite, tables | {name: damaged})
        assert "such as" in failures.get(expectation.claim, ""), expectation.claim


@pytest.mark.parametrize("value", [float("nan"), float("inf")])
def test_a_figure_that_is_no_number_fails(demo, value):
    laws = published(demo, "weibull_parameters").with_columns(eta=value)
    assert "eta is positive and finite" in unmet(
        SUITES["weibull_parameters"], {"weibull_parameters": laws}
    )
