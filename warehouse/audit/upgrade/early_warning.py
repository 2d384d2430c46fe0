"""The rules that have changed the early warning."""

from collections.abc import Collection

from warehouse.audit.previous_release import Earlier, is_older
from warehouse.core.steps import Graph

NEW_WARNINGS = (
    "The early warning now follows the forecast's age curve and seasons, leaves out campaigns,"
    " allows for the scatter between months, and watches batches and components."
)
_SINCE = "0.4.0"


def show_other_warnings(last: Earlier, graph: Graph, tables: Collection[str]) -> list[str]:
    """Those of `tables` that the early warning writes, if the release is older than these rules."""
    if not is_older(last.manifest, than=_SINCE):
        return []
    return [table for table in tables if table in graph.writer("early_warnings").tables]
