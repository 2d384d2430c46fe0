import json
from pathlib import Path

import pytest

from retex.errors import InputError
from warehouse.release import current
from warehouse.workspace import Workspace, read_manifest


def release(workspace, name, format_version=1):
    folder = workspace.releases / name
    folder.mkdir(parents=True)
    (folder / "manifest.json").write_text(
        json.dumps({"id": name, "format_version": format_version})
    )
    for file in ("retex.duckdb", "report.html"):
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


def test_a_file_held_open_as_on_windows_is_named(tmp_path, monkeypatch):
    workspace = Workspace(tmp_path)
    current.make_current(workspace, release(workspace, "0001"))
    held, replace = workspace.published / "retex.duckdb", Path.replace

    def move(source, target):
        if source == workspace.published or target == held:
            raise PermissionError
        return replace(source, target)

    monkeypatch.setattr(current, "_exchange", lambda *_: False)
    monkeypatch.setattr(Path, "rename", move)
    monkeypatch.setattr(Path, "replace", move)
    assert current.make_current(workspace, release(workspace, "0002")) == ["retex.duckdb"]
    assert workspace.release().name == "0002"
    assert (workspace.published / "report.html").read_text() == "0002"


def test_a_release_of_a_later_format_is_refused(tmp_path):
    with pytest.raises(InputError, match="Upgrade Retex"):
        read_manifest(release(Workspace(tmp_path), "0001", format_version=99))
