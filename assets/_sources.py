"""The inbox and the settings, which Dagster observes and never writes."""

import warnings

import dagster as dg

from assets._workspace import WorkspaceResource, explained
from retex.errors import InputError
from warehouse.core.journal import listed
from warehouse.core.receipts import REMEDY
from warehouse.core.run import Run
from warehouse.core.workspace import Workspace
from warehouse.ingest import arrivals

INBOX, SETTINGS = "inbox", "settings"

# Users can do nothing about this warning. A test fails if the decorator's behaviour changes.
warnings.filterwarnings("ignore", "Function `observable_source_asset`", dg.BetaWarning)


def inbox_version(workspace: Workspace) -> str:
    return arrivals.digest(arrivals.inbox_state(workspace))


def settings_version(run: Run) -> str:
    return arrivals.digest(run.settings.model_dump(mode="json"))


@dg.observable_source_asset(
    name=INBOX,
    group_name="sources",
    description="The delivered files. The version follows their names, sizes and dates.",
)
def inbox(workspace: WorkspaceResource) -> dg.DataVersion:
    return dg.DataVersion(inbox_version(workspace.open()))


@dg.observable_source_asset(
    name=SETTINGS,
    group_name="sources",
    description="The settings of retex.toml that can change a figure.",
)
def settings(workspace: WorkspaceResource) -> dg.DataVersion:
    with explained():
        return dg.DataVersion(settings_version(workspace.ledger().run))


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
            REMEDY,
        )
