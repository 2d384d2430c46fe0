"""The rules that have changed the forecast of claims, its cost and the early warning."""

from collections.abc import Collection

from warehouse.audit.previous_release import Earlier, is_older
from warehouse.core.steps import Graph

NEW_FORECAST = (
    "The forecast now follows months of production and seasons, leaves out campaigns, and prices"
    " claims by their age."
)
NEW_WARNINGS = (
    "The early warning now follows the forecast's age curve and seasons, leaves out campaigns,"
    " allows for the scatter between months, and watches batches and components."
)
_SINCE = "0.4.0"
# For each rule, one table of the step that it changed.
_CHANGED = {NEW_FORECAST: "warranty_reserve", NEW_WARNINGS: "early_warnings"}


def tables_by_rule(last: Earlier, graph: Graph, tables: Collection[str]) -> dict[str, list[str]]:
    """For each rule newer than the release, those of `tables` that its step writes. The rules move
    nearly every forecast, so they must not explain any other table."""
    if not is_older(last.manifest, than=_SINCE):
        return {}
    return {
        rule: [table for table in tables if table in graph.writer(changed).tables]
        for rule, changed in _CHANGED.items()
    }
