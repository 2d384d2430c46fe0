"""From the inbox to staged tables. Each stage is one step for all tables, since Dagster spends
longer on a step than most tables take."""

from assets._steps import progress, spec, step_asset
from assets._subjects import report_skipped
from schemas import DELIVERED
from warehouse.audit.row_counts import refuse_too_many_rejections
from warehouse.core.journal import Journal
from warehouse.core.run import Run
from warehouse.ingest.inbox import archive_inbox
from warehouse.ingest.raw import read_deliveries
from warehouse.ingest.staging import stage_all


def _archive(run: Run) -> None:
    progress.info("Archiving the inbox")
    run.write("deliveries", archive_inbox(run.workspace, Journal(run, "deliveries", "inbox")))


def _read(run: Run) -> None:
    progress.info("Reading the files")
    read_deliveries(run, run.read("deliveries"), Journal(run, "raw", "inbox"))


def _stage(run: Run) -> None:
    progress.info("Validating rows")
    journal = Journal(run, "staging", "inbox")
    counts = stage_all(run, journal)
    refuse_too_many_rejections(run, counts, run.settings.max_rejected_share)
    report_skipped(run, journal)
    run.write("staging_counts", counts)


_RAW = [
    spec(f"raw_{name}", "raw", ["deliveries"], f"One row per row of inbox/{name}, as read.")
    for name in DELIVERED
]
_STAGED = [
    *(
        spec(f"stg_{name}", "staging", [f"raw_{name}"], table.table_description(), table)
        for name, table in DELIVERED.items()
    ),
    spec("rejected_claims", "staging", ["raw_claims"], "One row per claim that was rejected."),
    spec(
        "staging_counts",
        "staging",
        [f"raw_{name}" for name in DELIVERED],
        "One row per delivered table: what staging did with its rows.",
    ),
]

deliveries = step_asset("deliveries", [spec("deliveries", "raw", [], "")], _archive)
raw = step_asset("raw", _RAW, _read)
staging = step_asset("staging", _STAGED, _stage)
