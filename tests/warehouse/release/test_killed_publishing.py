"""A child process is killed, or runs out of disk, at each file operation of publishing."""

import errno
import itertools
import os
import shutil
import signal
import sys
from pathlib import Path
from types import SimpleNamespace

import duckdb
import pytest

from schemas import PUBLISHED
from warehouse.core.run import Run
from warehouse.core.settings import Settings
from warehouse.core.workspace import MANIFEST, Workspace, read_manifest
from warehouse.release import current, database, write
from warehouse.release.verify import damaged_outputs

pytestmark = [
    pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork"),
    pytest.mark.filterwarnings("ignore:.*fork"),
]

CHANGES = {"os.rename", "os.remove", "os.rmdir", "os.mkdir", "exchange"}


@pytest.fixture
def publish(tmp_path, monkeypatch):
    """Publishes two tables, without Polars, whose threads do not survive a fork."""
    tables = {name: PUBLISHED[name] for name in ("deliveries", "row_counts")}
    for name, table in tables.items():
        table.table_dtypes().to_frame().write_parquet(tmp_path / name)
    numbers = itertools.count()
    versions = write.versions()
    for name, stand_in in {
        "PUBLISHED": tables,
        "passed_checks": lambda _: [],
        "drift_results": lambda _: [],
        "versions": lambda: versions,
        "as_of_facts": lambda _: {"as_of": None, "as_of_reason": ""},
        "render_report": lambda *_: f"report {next(numbers)}",
        "write_database": lambda _, path: path.write_text(str(path)),
    }.items():
        monkeypatch.setattr(write, name, stand_in)

    def publish(workspace):
        run = SimpleNamespace(
            workspace=workspace,
            settings=Settings(),
            path=tmp_path.joinpath,
            scan=lambda _: None,
            read=lambda _: SimpleNamespace(to_dicts=list),
        )
        with workspace.refreshing():
            return current.make_current(workspace, write.write_release(run, []))

    return publish


def use_system(system, monkeypatch):
    exchange, rename = current._exchange, Path.rename

    def announced(*folders):
        sys.audit("exchange")
        return system == "exchange" and exchange(*folders)

    def refusing(source, target):
        if source.name == "published":
            raise PermissionError
        return rename(source, target)

    monkeypatch.setattr(current, "_exchange", announced)
    if system == "folder held":
        monkeypatch.setattr(Path, "rename", refusing)


def interrupt(action, step, fault):
    """Runs the action in a child, with the fault at this step. False if it had fewer steps."""
    child = os.fork()
    if child:
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert status in (0, -signal.SIGKILL if fault == "kill" else errno.ENOSPC)
        return status != 0
    seen, status = 0, 1

    def strike(event, arguments):
        nonlocal seen
        creates = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
        # Deleting needs no room. Clearing a folder is one step, whatever it holds.
        if fault == "kill":
            counts = event == "shutil.rmtree" or (event in CHANGES and arguments[-1:] <= (-1,))
        else:
            counts = event in ("os.mkdir", "os.rename")
        if creates or counts:
            seen += 1
            if seen > step and fault == "kill":
                os.kill(os.getpid(), signal.SIGKILL)
            if seen > step:
                raise OSError(errno.ENOSPC, "No space left on device")

    try:
        sys.addaudithook(strike)
        action()
        status = errno.ENOSPC if seen > step else 0
    except OSError:
        status = errno.ENOSPC if seen > step else 1
    finally:
        os._exit(status)


def is_whole(workspace, folder):
    return not damaged_outputs(workspace, folder, read_manifest(folder))


@pytest.mark.parametrize("fault", ["kill", "full disk"])
@pytest.mark.parametrize("system", ["exchange", "two renames", "folder held"])
def test_the_current_release_survives_a_fault_at_every_step(
    tmp_path, monkeypatch, publish, system, fault
):
    start, workspace = Workspace(tmp_path / "start"), Workspace(tmp_path / "tried")
    start.root.mkdir()
    publish(start)
    use_system(system, monkeypatch)
    if system == "exchange":
        action = lambda: publish(workspace)  # noqa: E731
    else:
        # Writing a release is the same on every system.
        with monkeypatch.context() as written_only:
            written_only.setattr(current, "make_current", lambda *_: [])
            publish(start)
        action = lambda: current.make_current(workspace, workspace.releases / "0002")  # noqa: E731
    currents = []
    for step in itertools.count():
        shutil.rmtree(workspace.root, ignore_errors=True)
        shutil.copytree(start.root, workspace.root)
        struck = interrupt(action, step, fault)

        currents.append(workspace.release().name)
        assert all(is_whole(workspace, each) for each in workspace.releases.glob("0*"))
        if (workspace.published / MANIFEST).exists():
            assert is_whole(workspace, workspace.published), step
        else:
            assert system != "exchange"

        last = workspace.release_ids()[-1]
        assert publish(workspace) == []
        assert workspace.release().name > last
        assert is_whole(workspace, workspace.published)
        left = {p.name for p in (*workspace.root.iterdir(), *workspace.releases.glob("[!0]*"))}
        assert left == {".retex", "published", "releases", ".used"}
        if not struck:
            break
    assert currents == sorted(currents)
    assert currents.count("0001") >= 10
    assert currents[-1] == "0002"


def test_every_file_is_on_disk_before_the_release_is_current(tmp_path, monkeypatch, publish):
    workspace, flushed = Workspace(tmp_path), set()

    def fsync(descriptor):
        if not workspace.published.exists():
            flushed.add(os.fstat(descriptor).st_ino)

    monkeypatch.setattr(os, "fsync", fsync)
    publish(workspace)
    for folder in (workspace.release(), workspace.published):
        assert {path.stat().st_ino for path in (folder, *folder.rglob("*"))} <= flushed


@pytest.mark.parametrize("share", [0.02, 0.5, 0.99])
def test_a_database_that_does_not_fit_on_the_disk_is_an_error(tmp_path, monkeypatch, share):
    """The system itself refuses DuckDB's writes, which no audit hook sees."""
    import resource

    table = PUBLISHED["row_counts"]
    monkeypatch.setattr(database, "PUBLISHED", {"row_counts": table})
    run = Run.start(Workspace(tmp_path))
    run.folder.mkdir(parents=True)
    rows = table.table_dtypes().to_frame().clear(1000)
    rows.write_parquet(run.path("row_counts"))
    database.write_database(run, tmp_path / "retex.duckdb")
    size = (tmp_path / "retex.duckdb").stat().st_size
    (tmp_path / "retex.duckdb").unlink()
    child = os.fork()
    if not child:
        try:
            resource.setrlimit(resource.RLIMIT_FSIZE, (int(share * size),) * 2)
            database.write_database(run, tmp_path / "retex.duckdb")
        except (OSError, duckdb.IOException):
            os._exit(errno.ENOSPC)
        finally:
            os._exit(0)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == errno.ENOSPC
