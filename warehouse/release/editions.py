"""Editions: names for the releases that project teams quote while monthly releases go on."""

import dataclasses
import re

from retex.errors import InputError
from warehouse.core.files import write_json
from warehouse.core.locks import alone
from warehouse.core.workspace import MANIFEST, Edition, Workspace, fingerprint, read_manifest

_LONGEST_NAME = 60
_LIKE_AN_ID = re.compile(r"0\d{3}|\d{4}_\d{4}-\d\d")


def name_release(
    workspace: Workspace, name: str, release_id: str | None = None, *, move: bool = False
) -> Edition:
    """Names a release, by default the current one. A name in use moves only if `move` says so."""
    name = " ".join(name.split())
    if not 0 < len(name) <= _LONGEST_NAME or not name.isprintable():
        raise InputError(
            f"{name!r} cannot name an edition", f"Use 1 to {_LONGEST_NAME} printable characters."
        )
    if _LIKE_AN_ID.fullmatch(name) or name in workspace.release_ids():
        raise InputError(
            f"{name} looks like the id of a release",
            "Choose a name such as 2027, and give the release with --release.",
        )
    with alone(workspace):
        release = workspace.release(release_id)
        if release == workspace.published:
            raise InputError("the current release is missing from releases/", "Refresh again.")
        edition = Edition(name, release.name, fingerprint(release))
        earlier = workspace.edition(name)
        if earlier and not move:
            if dataclasses.replace(earlier, name=name) == edition:
                return earlier
            raise InputError(
                f"the edition {earlier.name} already names the release {earlier.release}",
                "Choose another name. With --move, the figures quoted from it will change.",
            )
        _write(workspace, [*(e for e in workspace.editions() if e != earlier), edition])
    return edition


def remove_edition(workspace: Workspace, name: str) -> Edition:
    """Removes the name. The release stays."""
    with alone(workspace):
        edition, editions = workspace.edition(name), workspace.editions()
        if edition is None:
            names = ", ".join(edition.name for edition in editions) or "none"
            raise InputError(f"there is no edition {name}", f"The editions are: {names}.")
        _write(workspace, [other for other in editions if other != edition])
    return edition


def list_editions(workspace: Workspace) -> list[tuple[str, str, str | None, str | None]]:
    """Each edition's name, release, as-of month and note."""
    rows: list[tuple[str, str, str | None, str | None]] = []
    for edition in workspace.editions():
        release = workspace.releases / edition.release
        if (release / MANIFEST).exists() and fingerprint(release) == edition.fingerprint:
            rows.append((edition.name, edition.release, read_manifest(release)["as_of"], None))
        else:
            rows.append((edition.name, edition.release, None, "Deleted or replaced."))
    return rows


def _write(workspace: Workspace, editions: list[Edition]) -> None:
    write_json(workspace.editions_file, {"editions": [dataclasses.asdict(e) for e in editions]})
