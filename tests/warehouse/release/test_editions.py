import json
import shutil

import pytest

from retex.errors import InputError
from warehouse.core.workspace import Workspace
from warehouse.release.editions import list_editions, name_release, remove_edition

FIRST, SECOND = "0001_2025-11", "0002_2025-12"


def publish(workspace, release_id, content="a"):
    manifest = {"format_version": 1, "id": release_id, "as_of": release_id[5:]}
    for folder in (workspace.releases / release_id, workspace.published):
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "manifest.json").write_text(json.dumps(manifest | {"outputs": {"x": content}}))


@pytest.fixture
def workspace(tmp_path):
    workspace = Workspace(tmp_path)
    publish(workspace, FIRST)
    name_release(workspace, "Édition 2026")
    publish(workspace, SECOND)
    return workspace


def test_a_name_stays_on_its_release_while_releases_go_on(workspace):
    assert workspace.release("édition  2026").name == FIRST
    assert workspace.release().name == SECOND
    assert list_editions(workspace) == [("Édition 2026", FIRST, "2025-11", None)]


def test_a_name_moves_only_when_told_to(workspace):
    assert name_release(workspace, "ÉDITION 2026", FIRST).name == "Édition 2026"
    with pytest.raises(InputError, match=f"already names the release {FIRST}"):
        name_release(workspace, "édition 2026")
    name_release(workspace, "édition 2026", move=True)
    assert [edition.release for edition in workspace.editions()] == [SECOND]
    remove_edition(workspace, "Édition 2026")
    assert workspace.editions() == []
    assert workspace.release_ids() == [FIRST, SECOND]


def test_a_name_never_passes_to_another_release_with_the_same_id(workspace):
    shutil.rmtree(workspace.releases / FIRST)
    for _ in ("deleted", "replaced"):
        with pytest.raises(InputError, match="deleted or replaced"):
            workspace.release("Édition 2026")
        assert list_editions(workspace)[0][3] == "Deleted or replaced."
        publish(workspace, FIRST, "other figures")


@pytest.mark.parametrize("name", ["", " ", "x" * 61, "a\x1bb", "0003", SECOND, "0009_2030-01"])
def test_a_misleading_name_is_refused(workspace, name):
    with pytest.raises(InputError, match=r"cannot name|looks like the id"):
        name_release(workspace, name)


def test_an_unknown_name_lists_the_known_ones(workspace):
    with pytest.raises(InputError, match=f"{FIRST}.*Édition 2026"):
        workspace.release("2027")
    with pytest.raises(InputError, match="no edition 2027"):
        remove_edition(workspace, "2027")


def test_a_damaged_list_is_not_overwritten_and_stops_only_editions(workspace):
    workspace.editions_file.write_text("[1")
    with pytest.raises(InputError, match="damaged"):
        name_release(workspace, "2027")
    assert workspace.editions_file.read_text() == "[1"
    assert workspace.release(FIRST).name == FIRST
