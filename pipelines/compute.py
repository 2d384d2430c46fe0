"""Computes tables with the assets' own steps, with no Dagster run and no release."""

from collections.abc import Sequence

import pipelines.definitions  # noqa: F401  Loading the definitions fills STEPS.
from assets._steps import STEPS
from warehouse.core.run import Run


def compute(run: Run, *tables: str, written: Sequence[str] = ()) -> Run:
    """Writes these tables, and all that they need, except those `written` to the run already."""
    done = {STEPS[table] for table in written}

    def visit(table: str) -> None:
        step = STEPS[table]
        if step not in done:
            done.add(step)
            for needed in step.inputs:
                visit(needed)
            step.fulfil(run)

    for table in tables:
        visit(table)
    return run
