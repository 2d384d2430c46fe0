"""Has Dagster materialize some tables and all that they need, with no release and no record."""

from collections.abc import Collection

import dagster as dg

from assets._catalogue import graph
from assets._dagster import bare_assets
from assets._workspace import WorkspaceResource
from pipelines.outcome import QUIET, raise_unless_successful
from warehouse.core.run import Run


def materialize(run: Run, *tables: str, given: Collection[str] = ()) -> Run:
    """The tables in `given` are there already, and are not made again."""
    steps = [step for step in graph().leading_to(*tables) if step.tables[0] not in given]
    store = run.workspace.store
    workspace = WorkspaceResource(
        directory=str(run.workspace.root),
        store=str(store) if store else None,
        settings=run.settings.model_dump_json(),
    )
    result = dg.materialize(
        bare_assets(steps),
        resources={"workspace": workspace},
        run_config=QUIET,
        raise_on_error=False,
    )
    raise_unless_successful(result, remedy="")
    return run
