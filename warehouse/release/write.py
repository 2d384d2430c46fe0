"""Writes a release from a run's tables. It is written once, and never changed."""

import datetime
import shutil
from pathlib import Path
from typing import Any

import duckdb

from retex import __version__
from retex.warranty.calendar import month_text
from schemas import PUBLISHED
from warehouse.checks import passed_checks
from warehouse.files import file_hash, write_json
from warehouse.quoting import identifier, literal, parquet_source
from warehouse.report import render_report
from warehouse.run import Run
from warehouse.workspace import FORMAT_VERSION, MANIFEST, Workspace


def write_release(run: Run) -> Path:
    """The release gets its name, and so exists, only once it is whole."""
    checks = passed_checks(run)
    workspace, settings = run.workspace, run.settings
    draft = workspace.releases / ".draft"
    shutil.rmtree(draft, ignore_errors=True)
    (draft / "content" / "parquet").mkdir(parents=True)
    content = draft / "content"
    for table in PUBLISHED:
        shutil.copyfile(run.path(table), content / "parquet" / f"{table}.parquet")
    if run.attachments.exists():
        shutil.copytree(run.attachments, content, dirs_exist_ok=True)
    _write_database(content)
    facts: dict[str, Any] = _as_of(run) | {
        "confidence": settings.confidence,
        "sampling": settings.sampling,
        "simulated": settings.simulated,
        "version": __version__,
    }
    page = render_report({table: run.scan(table) for table in PUBLISHED}, facts)
    (content / "report.html").write_text(page, encoding="utf-8", newline="\n")

    release_id = _next_id(workspace, facts["as_of"])
    files = sorted(path for path in content.rglob("*") if path.is_file())
    manifest = {
        "format_version": FORMAT_VERSION,
        "id": release_id,
        "created_at": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "retex_version": __version__,
        "as_of": facts["as_of"],
        "as_of_reason": facts["as_of_reason"],
        "settings": settings.model_dump(mode="json"),
        "inputs": run.read("deliveries").to_dicts(),
        "checks": checks,
        "outputs": {path.relative_to(content).as_posix(): file_hash(path) for path in files},
    }
    write_json(content / MANIFEST, manifest)
    release = content.rename(workspace.releases / release_id)
    draft.rmdir()
    return release


def _as_of(run: Run) -> dict[str, Any]:
    month, reason = run.read("as_of_month").select("month", "reason").row(0)
    return {"as_of": month and month_text(month), "as_of_reason": reason}


def _next_id(workspace: Workspace, as_of: str | None) -> str:
    numbers = [int(path.name[:4]) for path in workspace.releases.glob("[0-9][0-9][0-9][0-9]*")]
    number = f"{max(numbers, default=0) + 1:04}"
    return f"{number}_{as_of}" if as_of else number


def _write_database(release: Path) -> None:
    with duckdb.connect() as connection:
        # BI tools bring their own DuckDB, which is often older than ours.
        target = literal(release / "retex.duckdb")
        connection.execute(f"attach {target} as release (storage_version 'v1.0.0'); use release")
        connection.execute("begin")
        for name, table in PUBLISHED.items():
            source = parquet_source(release / "parquet" / f"{name}.parquet")
            statements = [
                f"create table {name} as from {source}",
                f"comment on table {name} is {literal(table.table_description())}",
                *(
                    f"comment on column {name}.{identifier(c.name)} is {literal(c.description)}"
                    for c in table.table_columns().values()
                ),
            ]
            connection.execute(";".join(statements))
        connection.execute("commit")
