import json
from pathlib import Path

import pytest

from retex.errors import InputError
from warehouse.core.workspace import Workspace, read_manifest
from warehouse.release import current


def release(workspace, name, format_version=1):
    folder = workspace.releases / name
    (folder / "parquet").mkdir(parents=True)
    (folder / "manifest.json").write_text(
        json.dumps({"id": name, "format_version": format_version})
    )
    for file in ("retex.duckdb", "report.html", "parquet/a.parquet", "parquet/b.parquet"):
        (folder / file).write_text(name)
    return folder


@pytest.mark.parametrize("can_exchange", [True, False])
def test_the_new_release_takes_the_place_of_the_old(tmp_path, monkeypatch, can_exchange):
    workspace = Workspace(tmp_path)
    if not can_exchange:
        monkeypatch.setattr(current, "_exchange", lambda *_: False)
    for name in ("0001", "0002"):
        assert current.make_current(workspace, release(workspace, name)) == []
    assert (workspace.published / "retex.duckdb").read_text() == "0002"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["published", "releases"]


def hold(monkeypatch, held):
    """Windows neither moves nor deletes an open file, nor moves a folder that holds it."""

    def refusing(operation):
        def guarded(*paths, **options):
            if any(held.is_relative_to(path) for path in paths):
                raise PermissionError
            return operation(*paths, **options)

        return guarded

    monkeypatch.setattr(current, "_exchange", lambda *_: False)
    for name in ("rename", "replace", "unlink"):
        monkeypatch.setattr(Path, name, refusing(getattr(Path, name)))


def shown(workspace):
    files = (path for path in workspace.published.rglob("*") if path.is_file())
    return {path.relative_to(workspace.published).as_posix(): path.read_text() for path in files}


@pytest.mark.parametrize(
    ("held", "stale", "old"),
    [
        ("retex.duckdb", "retex.duckdb", {"retex.duckdb"}),
        ("parquet/a.parquet", "parquet", {"parquet/a.parquet", "parquet/b.parquet"}),
    ],
)
def test_a_file_held_open_as_on_windows_is_named(tmp_path, monkeypatch, held, stale, old):
    workspace = Workspace(tmp_path)
    current.make_current(workspace, release(workspace, "0001"))
    (workspace.published / "dropped.xlsx").write_text("0001")
    with monkeypatch.context() as windows:
        hold(windows, workspace.published / held)
        assert current.make_current(workspace, release(workspace, "0002")) == [stale]
    assert workspace.release().name == "0002"
    files = shown(workspace)
    assert {name for name, text in files.items() if text == "0001"} == old
    assert files["report.html"] == "0002"
    assert "manifest.json" not in files
    assert "retex restore DIR 0002" in files["INCOMPLETE.txt"]

    assert current.make_current(workspace, workspace.release()) == []
    files = shown(workspace)
    assert json.loads(files.pop("manifest.json"))["id"] == "0002"
    assert set(files.values()) == {"0002"}


def test_a_manifest_held_open_leaves_the_last_release_untouched(tmp_path, monkeypatch):
    workspace = Workspace(tmp_path)
    current.make_current(workspace, release(workspace, "0001"))
    before = shown(workspace)
    hold(monkeypatch, workspace.published / "manifest.json")
    with pytest.raises(InputError, match="retex restore DIR 0002"):
        current.make_current(workspace, release(workspace, "0002"))
    assert (shown(workspace), workspace.release().name) == (before, "0001")


def test_a_release_of_a_later_format_is_refused(tmp_path):
    with pytest.raises(InputError, match="Upgrade Retex"):
        read_manifest(release(Workspace(tmp_path), "0001", format_version=99))
