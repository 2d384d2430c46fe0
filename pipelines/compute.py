"""Computes tables with the assets' own steps, with no Dagster run and no release."""

import pipelines.definitions  # noqa: F401  Loading the definitions fills STEPS.
from assets.base import STEPS, Step
from warehouse.run import Run


def compute(run: Run, *tables: str) -> Run:
    """Writes these tables, and all that they need, to a run that has just started."""
    done: set[Step] = set()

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
