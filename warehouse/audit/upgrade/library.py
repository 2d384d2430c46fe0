"""The rules of version 0.3.0 that change the library, and the tables that are made from it."""

from collections.abc import Collection, Iterator

import polars as pl

from retex.warranty.library.status import BARELY_PASSES, MISFIT, POOLED
from schemas.published.common import BLOCK
from warehouse.audit.previous_release import Earlier, is_older
from warehouse.audit.upgrade.effects import Reader
from warehouse.core.steps import Graph

ONE_LAW = "Plots, modes, trees and all else that is made from the library now follow its curves."
_SINCE = "0.3.0"
_BOOKKEEPING = ("audit", "drift", "checks")


def rules_of_library(read: Reader, figures: Collection[str]) -> Iterator[str]:
    """`figures` are those that moved, as `table.column`."""
    library = read("component_library")
    if "component_library.status" in figures and any(
        library["note"].str.contains(BARELY_PASSES, literal=True)
    ):
        yield "a block that has failed the test of fit stays under review until it passes clearly"
    if {"reliability_curves.unreliability", "life_tables.exposure"}.isdisjoint(figures):
        if "reliability_curves.upper" in figures and any(library["model"] != "weibull"):
            yield "a mixture's upper bound allows for a wear-out past the oldest age"
    elif any(read("assumption_checks").filter(check_name="mileage")["verdict"] == "corrected"):
        yield "the laws allow for the warranty's limit of distance"
    if not any(name.startswith("reliability_curves.") for name in figures):
        return
    if any(library["usage_exponent"] > 0):
        yield "the curve of a block that ages by distance is that of the whole fleet"
    if library.filter(pl.col("volume_share") < 1, status=POOLED).height:
        yield '"The others" weighs its members by their volume'


def rules_of_fit(last: Earlier, read: Reader) -> Iterator[str]:
    """Names the test of fit if a block has changed both its status and its verdict there."""
    columns = [*BLOCK, "status", "note"]
    if (before := last.read("component_library", columns)) is None:
        return
    was, now = (
        pl.col(name).fill_null("").str.contains(MISFIT, literal=True)
        for name in ("note", "note_right")
    )
    both = before.join(read("component_library").select(columns), on=BLOCK)
    if both.filter(was != now, pl.col("status") != pl.col("status_right")).height:
        yield "the test of fit makes other random draws, which can move a p-value across its level"


def show_another_law(last: Earlier, graph: Graph, tables: Collection[str]) -> list[str]:
    """Those of `tables` that are made from the library, if the release is so old that they may
    show another law than its curves."""
    if not is_older(last.manifest, than=_SINCE):
        return []
    library = graph.writer("component_library")
    made = [step for step in graph if library in graph.upstream(step)]
    own = {table for step in made if step.subject.name not in _BOOKKEEPING for table in step.tables}
    return [table for table in tables if table in own]
