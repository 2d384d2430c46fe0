"""The rules that have changed the forecast of claims and its cost."""

from collections.abc import Collection

from warehouse.audit.previous_release import Earlier, is_older
from warehouse.core.steps import Graph

NEW_FORECAST = (
    "The forecast now follows months of production and seasons, leaves out campaigns, and prices"
    " claims by their age."
)
_SINCE = "0.4.0"


def show_another_forecast(last: Earlier, graph: Graph, tables: Collection[str]) -> list[str]:
    """Those of `tables` that the forecast writes, if the release is older than these rules. The
    rules move nearly every forecast, so they must not explain any other table."""
    if not is_older(last.manifest, than=_SINCE):
        return []
    return [table for table in tables if table in graph.writer("warranty_reserve").tables]
