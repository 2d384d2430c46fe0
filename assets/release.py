"""The audit tables, the blocking checks, and the release that follows them all."""

from collections.abc import Iterator, Sequence

import dagster as dg
import polars as pl

from assets._steps import progress, spec, step_asset, table
from assets._subjects import AUDIT
from assets._workspace import WorkspaceResource, explained
from schemas import PUBLISHED
from schemas.published.audit import ExcludedRows, Notices, RejectedRows, RowCounts
from schemas.suites.base import Suite
from warehouse.audit import row_counts as audit
from warehouse.audit.checks import check_table
from warehouse.core.journal import Journal, all_notices
from warehouse.core.run import Run
from warehouse.release.current import make_current
from warehouse.release.database import LONG_TABLES, draft_database
from warehouse.release.write import write_release


def audit_asset(earlier: Sequence[str]) -> dg.AssetsDefinition:
    """Any asset may write to the journal, so this one follows them all."""

    @table(AUDIT, RowCounts, RejectedRows, ExcludedRows, Notices, after=earlier)
    def row_counts(
        staging_counts: pl.DataFrame, run: Run, journal: Journal
    ) -> tuple[pl.DataFrame, ...]:
        counts = audit.count_rows(run, staging_counts)
        audit.refuse_too_many_rejections(run, counts, run.settings.max_rejected_share)
        rejected = audit.rows_with_fate(run, "rejected")
        audit.report_rejections(rejected, journal)
        return counts, rejected, audit.rows_with_fate(run, "excluded"), all_notices(run)

    return row_counts


def blocking_check(suite: Suite) -> dg.AssetChecksDefinition:
    @dg.asset_check(
        asset=suite.table,
        name="expectations",
        description="; ".join(expectation.claim for expectation in suite.expectations),
        additional_deps=suite.others,
        blocking=True,
    )
    def check(workspace: WorkspaceResource) -> dg.AssetCheckResult:
        with explained():
            failure = check_table(workspace.resume(), suite.table)
        return dg.AssetCheckResult(passed=failure is None, description=failure)

    return check


database_draft = step_asset(
    "database_draft",
    [spec("database_draft", "release", LONG_TABLES, "The longest tables, stored ahead in DuckDB.")],
    draft_database,
)


@dg.asset(deps=[*PUBLISHED, database_draft], group_name="release")
def release(
    context: dg.AssetExecutionContext, workspace: WorkspaceResource
) -> Iterator[dg.MaterializeResult]:
    """Parquet files, a DuckDB file, the report and a manifest. It becomes current last."""
    progress.info("Publishing")
    with explained():
        run = workspace.resume()
        folder = write_release(run)
        stale = make_current(run.workspace, folder)
    for name in stale:
        message = (
            f"published/{name} is open in another program, so it still shows the earlier release."
            f" Close it and refresh again, or open the copy in {folder}."
        )
        context.log.warning(message)
        progress.warning(message)
    yield dg.MaterializeResult(metadata={"id": folder.name, "path": dg.MetadataValue.path(folder)})
