"""Runs the suites with Great Expectations, and keeps their verdicts for the release."""

import functools
import os
from collections.abc import Sequence
from typing import Any

import polars as pl

from retex.errors import InputError
from schemas import PUBLISHED
from schemas.suites import SUITES
from schemas.suites.base import Expectation, Suite, Tables
from warehouse.core.journal import counted
from warehouse.core.run import Run

_COLUMN_ARGUMENTS = ("column", "column_A", "column_B")


@functools.cache
def load_checker() -> Any:
    """Imports Great Expectations, which takes seconds, and returns its source of batches."""
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx
    from great_expectations.data_context.types import base

    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(),
        analytics_enabled=False,
        progress_bars=base.ProgressBarsConfig(globally=False),
    )
    source = gx.get_context(project_config=config, mode="ephemeral").data_sources.add_pandas("run")
    return source.add_dataframe_asset("table").add_batch_definition_whole_dataframe("all")


def unmet(suite: Suite, tables: Tables) -> dict[str, str]:
    """Each claim of the suite that does not hold, with an example."""
    given = {name: rows.lazy() for name, rows in tables.items()} if suite.lazy else tables
    rows = suite.view(given) if suite.view else tables[suite.table]
    if rows.is_empty():
        return {}
    return {
        result.expectation_config.description: _example(suite, rows, result)
        for result in _failures(suite.table, suite.expectations, rows, "SUMMARY")
    }


def rows_that_pass(name: str, expectations: Sequence[Expectation], rows: pl.DataFrame) -> pl.Series:
    """Whether each row meets all the expectations."""
    passed = pl.repeat(True, rows.height, eager=True)
    if rows.height:
        for result in _failures(name, expectations, rows, "COMPLETE"):
            passed.scatter(result.result["unexpected_index_list"], False)
    return passed


def _failures(
    name: str, expectations: Sequence[Expectation], rows: pl.DataFrame, detail: str
) -> list[Any]:
    columns = {e.arguments.get(key) for e in expectations for key in _COLUMN_ARGUMENTS}
    # pandas takes NaN for an empty cell, which would pass every expectation.
    checked = rows.select(sorted(filter(None, columns)))
    checked = checked.with_columns(pl.col(pl.Float64).fill_nan(float("-inf")))
    batch = load_checker().get_batch({"dataframe": checked.to_pandas()})
    # The rows at fault take time to gather, even when there are none.
    failed = _validate(batch, name, expectations, "BOOLEAN_ONLY")
    return failed and _validate(batch, name, expectations, detail)


def _validate(batch: Any, name: str, expectations: Sequence[Expectation], detail: str) -> list[Any]:
    import great_expectations as gx

    built = [
        getattr(gx.expectations, each.kind)(**each.arguments, description=each.claim)
        for each in expectations
    ]
    verdict = batch.validate(gx.ExpectationSuite(name, built), result_format=detail)
    return [result for result in verdict.results if not result.success]


def _example(suite: Suite, rows: pl.DataFrame, result: Any) -> str:
    positions = result.result.get("partial_unexpected_index_list")
    if not positions:
        return f"it could not be evaluated: {result.exception_info}"
    row = rows.row(positions[0], named=True)
    names = [name for name in PUBLISHED[suite.table]._key if name in row] or list(row)
    where = ", ".join(f"{name} {row[name]}" for name in names if row[name] is not None)
    return f"{counted(result.result['unexpected_count'], 'row')}, such as {where}"


def verdicts_table(table: str) -> str:
    return f"verdicts_on_{table}"


def check_table(run: Run, table: str) -> None:
    """Writes a row for each expectation, with an example of its failure if it failed."""
    suite = SUITES[table]
    load = run.scan if suite.lazy else run.read
    tables: dict[str, Any] = {name: load(name) for name in (table, *suite.others) if run.has(name)}
    failures = unmet(suite, tables)
    verdicts = [(each.claim, failures.get(each.claim)) for each in suite.expectations]
    schema = {"expectation": pl.String, "failure": pl.String}
    run.write(verdicts_table(table), pl.DataFrame(verdicts, schema, orient="row"))


def failure_of(run: Run, table: str) -> str | None:
    """What the check on this table found wrong, if anything."""
    failed = run.read(verdicts_table(table)).drop_nulls("failure")
    causes = "; ".join(f'"{claim}" fails on {example}' for claim, example in failed.iter_rows())
    return f"the check on {table} failed: {causes}" if causes else None


def passed_checks(run: Run) -> list[dict[str, Any]]:
    """Every verdict. Dagster's UI can run the release alone, so a failure is refused here too."""
    for table in SUITES:
        if failure := failure_of(run, table):
            raise InputError(failure, "A release is written only when every check passes.")
    return [
        {"table": table, "expectation": claim, "passed": True}
        for table in SUITES
        for claim in run.read(verdicts_table(table))["expectation"]
    ]
