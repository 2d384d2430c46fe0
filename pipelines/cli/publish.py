"""`retex publish`, `worker` and `cluster-refresh`: the commands that need a server."""

import os
import re
from typing import Annotated

import typer

from pipelines.cli.arguments import Directory, ReleaseOption
from pipelines.cli.output import showing_progress
from pipelines.cli.refreshing import AsOfOption, check_as_of, tell_notices
from retex.errors import InputError
from warehouse.core.urls import require_extra

_CLUSTER = ("celery", "dagster_celery", "dagster_postgres", "redis")
# A path turns the // of a URL into one slash. One letter before the colon is a Windows drive.
_LIKE_A_URL = re.compile(r"^[\w+]{2,}:[/\\]|password\s*=|:[^/\\]*@", flags=re.IGNORECASE)


def publish(
    directory: Directory,
    # A list, because the parser would print a surplus argument, which may be the password.
    url: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="URL",
            help="postgresql://USER@HOST/DATABASE. By default, RETEX_POSTGRES_URL.",
        ),
    ] = None,
    schema: Annotated[str, typer.Option(metavar="NAME", help="Made if it is absent.")] = "retex",
    release: ReleaseOption = None,
) -> None:
    """Copy a release's tables to PostgreSQL, in one transaction."""
    from warehouse.core.workspace import Workspace, read_manifest

    require_extra("postgres", "psycopg")
    urls = url or [os.environ.get("RETEX_POSTGRES_URL", "")]
    misplaced = _LIKE_A_URL.search(release or "") or (
        _LIKE_A_URL.search(str(directory)) and not os.path.isdir(directory)  # noqa: PTH112
    )
    if misplaced or len(urls) > 1 or not urls[0].strip():
        raise InputError(
            "publish takes a workspace, then one URL",
            'Run: retex publish DIR "URL", or set RETEX_POSTGRES_URL.',
        )
    from warehouse.release.postgres import publish_release

    folder = Workspace.open(directory).release(release)
    rows = publish_release(folder, urls[0], schema)
    print(
        f"Published release {read_manifest(folder)['id']} to the schema {schema}:"
        f" {len(rows)} tables, {sum(rows.values())} rows."
    )


def worker(
    name: Annotated[str | None, typer.Option(help="Its name in Dagster's records.")] = None,
) -> None:
    """Run the steps that cluster-refresh sends, until stopped."""
    require_extra("cluster", *_CLUSTER)
    from pipelines.cluster import work

    work(name)


def cluster_refresh(
    directory: Directory,
    as_of: AsOfOption = None,
    wait: Annotated[
        int,
        typer.Option(metavar="SECONDS", min=1, help="Give up if no step runs for this long."),
    ] = 600,
) -> None:
    """Refresh on the workers. Needs RETEX_BROKER_URL and RETEX_DAGSTER_URL."""
    from warehouse.core.workspace import Workspace, read_manifest

    require_extra("cluster", *_CLUSTER)
    workspace = Workspace.open(directory)
    check_as_of(as_of)
    with showing_progress():
        from pipelines.cluster import refresh_on_workers

        release = refresh_on_workers(workspace, as_of, wait)
    tell_notices(release)
    print(f"Published release {read_manifest(release)['id']}.")
    print(f"Report: {workspace.published / 'report.html'}")


COMMANDS = (publish, worker, cluster_refresh)
