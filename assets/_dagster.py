"""Turns the steps into Dagster's assets and asset checks."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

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
from warehouse.core.steps import Step

progress = logging.getLogger("retex.progress")


def table_assets() -> list[dg.AssetsDefinition]:
    steps = [step for step in graph() if step.subject is not CHECKS]
    ops = defaultdict(list)
    for step in steps:
        ops[step.op or _op_around(step, steps) or step.name].append(step)
    return [_multi_asset(name, members) for name, members in ops.items()]


def asset_checks() -> list[dg.AssetChecksDefinition]:
    return [_blocking_check(suite) for suite in SUITES.values()]


def _op_around(step: Step, steps: Sequence[Step]) -> str | None:
    """A step that stands between two steps of one op must run within that op."""
    before = {each.op for each in graph().upstream(step)}
    after = {each.op for each in steps if step in graph().upstream(each)}
    return min(filter(None, before & after), default=None)


def _spec(step: Step, table: str) -> dg.AssetSpec:
    return dg.AssetSpec(
        table,
        deps=[*step.sources.get(table, step.dependencies), *[SETTINGS] * step.reads_settings],
        group_name=step.group or step.subject.name,
        description=description(table) or step.description,
        metadata=column_schema(table),
        code_version=code_version()[:12],
        skippable=True,
    )


def _multi_asset(name: str, steps: Sequence[Step]) -> dg.AssetsDefinition:
    specs = [_spec(step, table) for step in steps for table in step.tables]
    reads_inbox = any("deliveries" in step.tables for step in steps)

    @dg.multi_asset(name=name, specs=specs, can_subset=True)
    def asset(
        context: dg.AssetExecutionContext, workspace: WorkspaceResource
    ) -> Iterator[dg.MaterializeResult]:
        selected = {key.to_user_string() for key in context.selected_asset_keys}
        with explained():
            ledger = workspace.ledger()
            if context.run.parent_run_id and not reads_inbox:
                refuse_changed_inbox(context, ledger.run)
            results = _materialize(ledger, steps, selected)
            # Nothing of the inbox counts as done until all of it is. A re-execution from a failure
            # then starts from the files again, and finds the one that was mended.
            yield from list(results) if reads_inbox else results

    return asset


def _materialize(
    ledger: Ledger, steps: Iterable[Step], selected: set[str]
) -> Iterator[dg.MaterializeResult]:
    for step in steps:
        if tables := [table for table in step.tables if table in selected]:
            worked = ledger.fulfil(step, announce=progress.info)
            for table in tables:
                yield dg.MaterializeResult(
                    asset_key=table,
                    data_version=dg.DataVersion(str(ledger.version(table))),
                    metadata={"computed": worked, **table_facts(ledger.run, table)},
                )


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
