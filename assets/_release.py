"""The release, which follows every published table and every check."""

import dagster as dg

from assets._sources import SETTINGS, refuse_changed_inbox
from assets._workspace import WorkspaceResource, explained
from schemas import PUBLISHED
from warehouse.core.receipts import progress
from warehouse.core.workspace import fingerprint
from warehouse.release.current import make_current
from warehouse.release.report_server import report_url
from warehouse.release.write import write_release


@dg.asset(deps=[*PUBLISHED, SETTINGS], group_name="release")
def release(
    context: dg.AssetExecutionContext, workspace: WorkspaceResource
) -> dg.MaterializeResult:
    """Parquet files, a DuckDB file, the report and a manifest. It refuses any stale table."""
    progress.info("Publishing")
    with explained():
        ledger = workspace.ledger()
        # A command that leads a refresh has just read the inbox, perhaps in an earlier run.
        if not workspace.ticket:
            refuse_changed_inbox(context, ledger.run)
        ledger.refuse_stale()
        folder = write_release(ledger.run, ledger.attachment_folders())
        ledger.drop_leftovers()
        held_open = make_current(ledger.run.workspace, folder)
    for name in held_open:
        message = (
            f"published/{name} is open in another program, so it still shows the earlier release."
            f" Close it and refresh again, or open the copy in {folder}."
        )
        context.log.warning(message)
        progress.warning(message)
    return dg.MaterializeResult(
        data_version=dg.DataVersion(fingerprint(folder)),
        metadata={
            "id": folder.name,
            "path": dg.MetadataValue.path(folder),
            "report": dg.MetadataValue.url(report_url(ledger.run.workspace, folder.name)),
        },
    )
