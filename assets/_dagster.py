"""Turns the steps into Dagster's assets and asset checks."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import dagster as dg

from assets._catalogue import graph
from assets._metadata import column_schema, description, table_facts
from assets._sources import SETTINGS, refuse_changed_inbox
from assets._workspace import WorkspaceResource, explained
from assets.checks import CHECKS
from schemas.suites import SUITES
from schemas.suites.base import Suite
from warehouse.audit.checks import failure_of, verdicts_table
from warehouse.core.cache import code_version
from warehouse.core.receipts import Ledger
from warehouse.core.run import Run
from warehouse.core.steps import Step


def table_assets() -> list[dg.AssetsDefinition]:
    """An asset for every table, with all that the UI shows of it."""
    steps = [step for step in graph() if step.subject is not CHECKS]
    return [
        _multi_asset(op, [_spec(step, table) for step in own for table in step.tables], table_facts)
        for op, own in _by_op(steps).items()
    ]


def bare_assets(steps: Sequence[Step]) -> list[dg.AssetsDefinition]:
    """One asset for each of these steps, for a run whose record nobody will read.

    Dagster spends longer on describing and recording a table than most tables take to make.
    """

    def spec(step: Step) -> dg.AssetSpec:
        before = {graph().writer(table).tables[0] for table in step.dependencies}
        return dg.AssetSpec(step.tables[0], deps=sorted(before), skippable=True)

    return [
        _multi_asset(op, [spec(step) for step in own], lambda *_: {})
        for op, own in _by_op(steps).items()
    ]


def asset_checks() -> list[dg.AssetChecksDefinition]:
    return [_blocking_check(suite) for suite in SUITES.values()]


def _by_op(steps: Sequence[Step]) -> dict[str, list[Step]]:
    ops = defaultdict(list)
    for step in steps:
        ops[step.op or _op_around(step, steps) or step.name].append(step)
    return ops


def _op_around(step: Step, steps: Sequence[Step]) -> str | None:
    """A step that stands between two steps of one op must run within that op."""
    before = {each.op for each in graph().upstream(step)}
    after = {each.op for each in steps if step in graph().upstream(each)}
    return min(filter(None, before & after), default=None)


def _drawn_inputs(step: Step) -> list[str]:
    """A step that follows many others is drawn after the last of them only."""
    if not step.follows:
        return list(step.dependencies)
    earlier = set().union(*map(graph().upstream, map(graph().writer, step.dependencies)))
    return [table for table in step.dependencies if graph().writer(table) not in earlier]


def _spec(step: Step, table: str) -> dg.AssetSpec:
    return dg.AssetSpec(
        table,
        deps=[*step.sources.get(table, _drawn_inputs(step)), *[SETTINGS] * step.reads_settings],
        group_name=step.group or step.subject.name,
        description=description(table) or step.description,
        metadata=column_schema(table),
        code_version=code_version()[:12],
        skippable=True,
    )


def _multi_asset(
    name: str, specs: Sequence[dg.AssetSpec], facts: Callable[[Run, str], dict[str, Any]]
) -> dg.AssetsDefinition:
    """`specs` are in the order of their steps, and `facts` gives the metadata of a table."""
    tables = [spec.key.to_user_string() for spec in specs]
    reads_inbox = "deliveries" in tables

    def materialize(ledger: Ledger, selected: Iterable[str]) -> Iterator[dg.MaterializeResult]:
        for step, own in itertools.groupby(selected, graph().writer):
            worked = ledger.fulfil(step)
            for table in own:
                yield dg.MaterializeResult(
                    asset_key=table,
                    data_version=dg.DataVersion(str(ledger.version(table))),
                    metadata={"computed": worked, **facts(ledger.run, table)},
                )

    @dg.multi_asset(name=name, specs=specs, can_subset=True)
    def asset(
        context: dg.AssetExecutionContext, workspace: WorkspaceResource
    ) -> Iterator[dg.MaterializeResult]:
        keys = context.selected_asset_keys
        with explained():
            ledger = workspace.ledger()
            if context.run.parent_run_id and not reads_inbox:
                refuse_changed_inbox(context, ledger.run)
            results = materialize(ledger, [name for name in tables if dg.AssetKey(name) in keys])
            # Nothing of the inbox counts as done until all of it is. A re-execution from a failure
            # then starts from the files again, and finds the one that was mended.
            yield from list(results) if reads_inbox else results

    return asset


def _blocking_check(suite: Suite) -> dg.AssetChecksDefinition:
    @dg.asset_check(
        asset=suite.table,
        name=suite.name,
        description="; ".join(expectation.claim for expectation in suite.expectations),
        additional_deps=suite.others,
        blocking=True,
    )
    def check(workspace: WorkspaceResource) -> dg.AssetCheckResult:
        with explained():
            ledger = workspace.ledger()
            ledger.fulfil(graph().writer(verdicts_table(suite.table)))
        failure = failure_of(ledger.run, suite.table)
        return dg.AssetCheckResult(passed=failure is None, description=failure)

    return check
