"""Building workspaces and running Retex in tests."""

import shutil
import subprocess
import sys

import polars as pl

from assets._catalogue import graph
from warehouse.core.journal import all_notices
from warehouse.core.receipts import Ledger
from warehouse.core.run import Run, scan_parquet
from warehouse.core.workspace import Workspace


def workspace_with(folder, files, settings=""):
    """`files` maps a table, or a path under the inbox, to a frame or to CSV text."""
    (folder / "inbox").mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        path = folder / "inbox" / (name if "." in name else f"{name}/{name}.csv")
        path.parent.mkdir(exist_ok=True)
        text = content.write_csv() if isinstance(content, pl.DataFrame) else content
        path.write_text(text, encoding="utf-8", newline="")
    if settings:
        (folder / "retex.toml").write_text(settings, encoding="utf-8")
    return Workspace.open(folder)


def fulfilled(run, *tables):
    """Brings these tables up to date as the assets do, without the seconds that Dagster takes."""
    ledger = Ledger(run, graph())
    for step in graph().leading_to(*tables):
        ledger.fulfil(step)
    return run


def computed_again(run, table):
    """Makes the step that writes this table work again, alone, on the tables as they are."""
    step = graph().writer(table)
    shutil.rmtree(run.step_folder(step.name))
    assert Ledger(run, graph()).fulfil(step)
    return run


def computed(folder, files, *tables, settings="", as_of=None):
    """The run that holds these tables, made by the assets' steps with no release."""
    return fulfilled(Run.start(workspace_with(folder, files, settings), as_of), *tables)


def publish(workspace, as_of=None):
    """A whole refresh by the assets' steps, without Dagster. Returns the release's folder."""
    from warehouse.release.current import make_current
    from warehouse.release.write import write_release

    run = fulfilled(Run.start(workspace, as_of), *(step.tables[0] for step in graph()))
    ledger = Ledger(run, graph())
    ledger.refuse_stale()
    release = write_release(run, ledger.attachment_folders())
    make_current(workspace, release)
    return release


def attachment(run, name):
    """The file that the release would hold under this name."""
    (path,) = run.folder.glob(f"steps/*/attachments/{name}")
    return path


def notices(run, code):
    return " ".join(all_notices(run).filter(code=code)["message"])


def retex(*arguments):
    """Runs the command in a process of its own, as a user would."""
    command = [sys.executable, "-m", "pipelines", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=False)


def published(folder, table):
    return scan_parquet(folder / "published" / "parquet" / f"{table}.parquet").collect()


def refused(done, *words):
    """A user's mistake: a message with these words, a failing status, and no traceback."""
    assert done.returncode != 0
    assert "Traceback" not in done.stderr, done.stderr
    for word in words:
        assert word in done.stderr, done.stderr
