"""The inbox and the settings, which Dagster observes and never writes."""

import warnings

import dagster as dg

from assets._workspace import WorkspaceResource, explained
from retex.errors import InputError
from warehouse.core.journal import listed
from warehouse.core.run import Run
from warehouse.ingest import arrivals

SETTINGS = "settings"

# Users can do nothing about this warning. A test fails if the decorator's behaviour changes.
warnings.filterwarnings("ignore", "Function `observable_source_asset`", dg.BetaWarning)


@dg.observable_source_asset(group_name="sources")
def inbox(workspace: WorkspaceResource) -> dg.ObserveResult:
    """The delivered files. The version follows their names, sizes and dates."""
    state = arrivals.inbox_state(workspace.open())
    return dg.ObserveResult(
        data_version=dg.DataVersion(arrivals.digest(state)), metadata={"files": len(state)}
    )


@dg.observable_source_asset(name=SETTINGS, group_name="sources")
def settings(workspace: WorkspaceResource) -> dg.ObserveResult:
    """The settings of retex.toml that can change a figure."""
    with explained():
        values = workspace.run().settings.model_dump(mode="json")
    return dg.ObserveResult(
        data_version=dg.DataVersion(arrivals.digest(values)),
        metadata={"values": dg.MetadataValue.json(values)},
    )


def refuse_changed_inbox(context: dg.AssetExecutionContext, run: Run) -> None:
    """Raises if the inbox no longer holds the files that an earlier run read.

    A file that arrives after this run has read the inbox is left for the next refresh.
    """
    last = context.instance.get_latest_materialization_event(dg.AssetKey("deliveries"))
    if (last and last.run_id == context.run.run_id) or not run.has("deliveries"):
        return
    read = set(run.read("deliveries").select("file", "sha256").iter_rows())
    differing = read.symmetric_difference(arrivals.delivered_files(run.workspace).items())
    if differing:
        files = listed(sorted({file for file, _ in differing}), 5)
        raise InputError(
            f"deliveries is stale, since these files of the inbox have changed: {files}",
            "Materialize all assets. Those that are up to date will not be computed again.",
        )
