"""From the inbox to staged tables. Each stage is one step for all the delivered tables."""

from dataclasses import replace

from assets._catalogue import subjects
from schemas import DELIVERED
from warehouse.audit.row_counts import refuse_too_many_rejections
from warehouse.core.journal import Journal
from warehouse.core.run import Run
from warehouse.core.steps import STAGING_COUNTS, Step
from warehouse.core.subject import Subject, staged_tables
from warehouse.ingest.inbox import archive_inbox
from warehouse.ingest.raw import read_deliveries
from warehouse.ingest.skipped import report_skipped
from warehouse.ingest.staging import EXTRA_TABLES, stage_all

INBOX = Subject("inbox", "Archiving the inbox")


def _archive(run: Run, journal: Journal) -> None:
    run.write("deliveries", archive_inbox(run.workspace, journal))


def _read(run: Run, journal: Journal) -> None:
    read_deliveries(run, run.read("deliveries"), journal)


def _stage(run: Run, journal: Journal) -> None:
    counts = stage_all(run, journal)
    refuse_too_many_rejections(run, counts, run.settings.max_rejected_share)
    report_skipped(subjects(), staged_tables(counts), run, journal)
    run.write(STAGING_COUNTS, counts)


_RAW = tuple(f"raw_{name}" for name in DELIVERED)
_STAGED = {f"stg_{name}": (f"raw_{name}",) for name in DELIVERED}
_STAGED |= {extra: (f"raw_{name}",) for extra, name in EXTRA_TABLES.items()}

deliveries = Step(
    "deliveries",
    INBOX,
    tables=("deliveries",),
    inputs=(),
    compute=_archive,
    op="ingest",
    group="raw",
    sources={"deliveries": ("inbox",)},
    reads_settings=False,
    always=True,
)
raw = Step(
    "raw",
    replace(INBOX, doing="Reading the files"),
    tables=_RAW,
    inputs=("deliveries",),
    compute=_read,
    description="One row per file in this table's folder of the inbox, with its count of rows.",
    op="ingest",
    group="raw",
    # The copies that these tables list are in a cache, which may have been emptied.
    always=True,
)
staging = Step(
    "staging",
    replace(INBOX, doing="Validating rows"),
    tables=(STAGING_COUNTS, *_STAGED),
    inputs=_RAW,
    compute=_stage,
    description="What staging did with the delivered rows that it did not keep.",
    op="ingest",
    group="staging",
    sources=_STAGED,
    rejects_rows=True,
)
