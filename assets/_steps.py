"""Turns a plain function, or a SQL file, into a Dagster asset that passes Parquet files."""

import inspect
import logging
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import dagster as dg
import polars as pl

from assets._subjects import Subject
from assets._workspace import WorkspaceResource, explained
from assets.ahead import Step, begun
from schemas import PUBLISHED
from schemas.base import Table
from warehouse.core import sql
from warehouse.core.journal import Journal
from warehouse.core.run import Run
from warehouse.ingest.raw import count_rows

progress = logging.getLogger("retex.progress")

# By table, the step that writes it.
STEPS: dict[str, Step] = {}


def spec(
    name: str, group: str, deps: Sequence[str], description: str, schema: type[Table] | None = None
) -> dg.AssetSpec:
    metadata = {}
    if schema := schema or PUBLISHED.get(name):
        columns = [
            dg.TableColumn(column.name, str(column.dtype), column.description)
            for column in schema.table_columns().values()
        ]
        metadata["dagster/column_schema"] = dg.TableSchema(columns)
    if name in PUBLISHED:
        description = PUBLISHED[name].table_description()
    return dg.AssetSpec(
        name, deps=deps, group_name=group, description=description, metadata=metadata
    )


def table(
    subject: Subject, *outputs: type[Table] | str, after: Sequence[str] = ()
) -> Callable[[Callable[..., Any]], dg.AssetsDefinition]:
    """An asset that writes what its function returns: a frame, or a tuple with one per output.

    `outputs` default to the function's name. The parameters `settings`, `journal` and `run` get
    those; any other is an upstream table, lazy if so annotated, and None if a skipped subject
    left it unwritten. `after` names tables that the function reads through `run`. When the
    subject's inputs are absent, the function is not called and its published tables are empty.
    """

    def decorate(function: Callable[..., Any]) -> dg.AssetsDefinition:
        names = [each if isinstance(each, str) else each.declared_name() for each in outputs]
        names = names or [function.__name__]
        parameters = inspect.signature(function).parameters
        inputs = [name for name in parameters if name not in ("settings", "journal", "run")]

        def compute(run: Run, journal: Journal) -> None:
            arguments: dict[str, Any] = {"settings": run.settings, "journal": journal, "run": run}
            for name in inputs:
                load = run.scan if parameters[name].annotation is pl.LazyFrame else run.read
                arguments[name] = load(name) if run.has(name) else None
            result = function(**{name: arguments[name] for name in parameters})
            for name, rows in zip(names, result if len(names) > 1 else [result], strict=True):
                run.write(name, rows)

        description = inspect.getdoc(function) or ""
        return _step(function.__name__, subject, names, [*inputs, *after], description, compute)

    return decorate


def sql_table(
    subject: Subject, name: str, build: Callable[[Run, str], None] = sql.build
) -> dg.AssetsDefinition:
    """The asset of <name>.sql. It depends on the tables that the file reads."""

    def compute(run: Run, _: Journal) -> None:
        build(run, name)

    description = sql.sql_description(name)
    return _step(name, subject, [name], sql.sql_inputs(name), description, compute)


def _step(
    step: str,
    subject: Subject,
    names: Sequence[str],
    inputs: Sequence[str],
    description: str,
    compute: Callable[[Run, Journal], None],
) -> dg.AssetsDefinition:
    def fulfil(run: Run) -> None:
        journal = Journal(run, step, subject.name)
        if subject.is_present(run):
            progress.info(subject.doing)
            compute(run, journal)
        else:
            for name in names:
                run.write(name, None)

    # Staging tells which subjects have their inputs.
    deps = sorted({*inputs, "staging_counts"})
    return step_asset(step, [spec(name, subject.name, deps, description) for name in names], fulfil)


def step_asset(
    name: str, specs: Sequence[dg.AssetSpec], fulfil: Callable[[Run], None]
) -> dg.AssetsDefinition:
    """The Dagster step that calls `fulfil`, which writes the table of each spec."""
    tables = [each.key.to_user_string() for each in specs]
    inputs = {dep.asset_key.to_user_string() for each in specs for dep in each.deps}
    step = Step(tuple(sorted(inputs)), fulfil)
    STEPS.update(dict.fromkeys(tables, step))

    @dg.multi_asset(name=name, specs=specs)
    def asset(workspace: WorkspaceResource) -> Iterator[dg.MaterializeResult]:
        with explained():
            if outcome := begun(step):
                outcome.result()
                run = workspace.resume()
            else:
                run = workspace.resume() if inputs else Run.start(workspace.open(), workspace.as_of)
                fulfil(run)
        for table in tables:
            rows = count_rows(run, table)
            yield dg.MaterializeResult(asset_key=table, metadata={"dagster/row_count": rows})

    return asset
