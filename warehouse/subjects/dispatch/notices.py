"""Warnings about the dispatch forecast."""

from collections.abc import Sequence

from warehouse.core.journal import Journal, listed
from warehouse.subjects.dispatch.architectures import Design


def warn_of_bounds_only(designs: Sequence[Design], journal: Journal) -> None:
    """Warns of the items that were never removed, whose MTBUR has a lower bound but no estimate."""
    never = {row["item"] for design in designs for row in design.items if row["bound_only"]}
    if never:
        journal.warn(
            "mtbur_bound_only",
            f"No unit of {listed(sorted(never))} was ever removed, so the dispatch forecast is only"
            " a pessimistic bound. Give mtbur_hours in mmel for an estimate.",
        )
