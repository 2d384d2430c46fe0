"""Where things are in a workspace. This module is light: `retex query` imports it."""

import contextlib
import hashlib
import json
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from retex.errors import InputError

# The layout of archive/, releases/ and published/. Raise it only with a tested migration.
FORMAT_VERSION = 1
MANIFEST = "manifest.json"
# Stands in published/, in place of the manifest, while that folder mixes releases.
INCOMPLETE = "INCOMPLETE.txt"


@dataclass(frozen=True)
class Edition:
    """A name given to a release."""

    name: str
    release: str
    # Of the release's content: its folder may be replaced by hand.
    fingerprint: str


@dataclass(frozen=True)
class Workspace:
    root: Path
    # Where the archive and the scratch files go instead, for a trial that must leave no trace.
    store: Path | None = None

    @classmethod
    def open(cls, root: Path) -> "Workspace":
        workspace = cls(root.resolve())
        if not (workspace.inbox.is_dir() or workspace.releases.is_dir()):
            remedy = f'Check the path, or create one with: retex init "{root}"'
            for folder in map(cls, workspace.root.parents):
                parts = (folder.inbox, folder.published)
                if folder.inbox.is_dir() and any(map(workspace.root.is_relative_to, parts)):
                    remedy = f'Give the folder that holds the inbox: "{folder.root}"'
            raise InputError("this is not a workspace: it has no inbox folder", remedy, str(root))
        return workspace

    @property
    def settings_file(self) -> Path:
        return self.root / "retex.toml"

    @property
    def editions_file(self) -> Path:
        return self.root / "editions.json"

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def releases(self) -> Path:
        return self.root / "releases"

    @property
    def published(self) -> Path:
        return self.root / "published"

    @property
    def current_file(self) -> Path:
        """Names the current release while published/ has no manifest."""
        return self.releases / "current.txt"

    @property
    def scratch(self) -> Path:
        """Caches, run folders and Dagster's records. No release depends on it."""
        return (self.store or self.root) / ".retex"

    @contextlib.contextmanager
    def refreshing(self) -> Iterator[None]:
        """Holds the workspace for one writer. The system frees it if the process dies."""
        import filelock

        self.scratch.mkdir(exist_ok=True)
        lock = filelock.FileLock(self.scratch / "refresh.lock", is_singleton=True)
        try:
            lock.acquire(blocking=False)
        except filelock.Timeout:
            raise InputError(
                "another refresh is running on this workspace", "Wait until it ends."
            ) from None
        try:
            yield
        finally:
            lock.release()

    def refuse_own_path(self, path: Path) -> None:
        """A file that a user asks for must not alter a release or the archive."""
        kept = (self.root / "archive", self.releases, self.published, self.scratch)
        if any(path.resolve().is_relative_to(folder.resolve()) for folder in kept):
            raise InputError(
                "Retex alone writes in this folder", "Choose another.", str(path.parent)
            )

    def archived(self, sha256: str) -> Path:
        return (self.store or self.root) / "archive" / sha256[:2] / sha256

    def archived_files(self) -> list[Path]:
        return sorted((self.store or self.root).glob("archive/??/" + "[0-9a-f]" * 64))

    def current_id(self) -> str | None:
        if (self.published / MANIFEST).exists():
            return str(read_manifest(self.published)["id"])
        if self.current_file.exists():
            recorded = self.current_file.read_text(encoding="utf-8", errors="replace").strip()
            return recorded if recorded in self.release_ids() else None
        return None

    def release_ids(self) -> list[str]:
        """Oldest first."""
        return sorted(path.parent.name for path in self.releases.glob(f"*/{MANIFEST}"))

    def editions(self) -> list[Edition]:
        """In the order in which they were named. Their releases must never be pruned."""
        if not self.editions_file.exists():
            return []
        try:
            entries = json.loads(self.editions_file.read_text(encoding="utf-8-sig"))["editions"]
            return [Edition(str(e["name"]), str(e["release"]), e["fingerprint"]) for e in entries]
        except (ValueError, KeyError, TypeError):
            raise InputError(
                "the list of editions is damaged",
                "Restore it from a backup, or delete it and name the editions again.",
                str(self.editions_file),
            ) from None

    def edition(self, name: str) -> Edition | None:
        return next((e for e in self.editions() if _plain(e.name) == _plain(name)), None)

    def release(self, release_id: str | None = None) -> Path:
        """The folder of a release, given by its id or its edition; by default, the current one."""
        known = self.release_ids()
        if release_id is None:
            release_id = self.current_id()
            if release_id is None:
                remedy = f'Run: retex refresh "{self.root}"'
                if known:
                    remedy += f', or: retex restore "{self.root}" {known[-1]}'
                raise InputError("nothing is published yet", remedy)
            if release_id not in known:
                return self.published
        if release_id in known:
            return self.releases / release_id
        edition = self.edition(release_id)
        if edition is None:
            names = ", ".join(edition.name for edition in self.editions())
            raise InputError(
                f"there is no release {release_id}",
                f"The releases are: {', '.join(known) or 'none'}."
                + (f" The editions are: {names}." if names else ""),
            )
        folder = self.releases / edition.release
        if edition.release not in known or fingerprint(folder) != edition.fingerprint:
            raise InputError(
                f"the edition {edition.name} names the release {edition.release}, which was"
                " deleted or replaced",
                "Restore that folder from a backup.",
                str(folder),
            )
        return folder


def fingerprint(release: Path) -> str:
    outputs = json.dumps(read_manifest(release).get("outputs"), sort_keys=True)
    return hashlib.sha256(outputs.encode()).hexdigest()


def _plain(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def read_manifest(release: Path) -> dict[str, Any]:
    path = release / MANIFEST
    try:
        manifest: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
        version, _ = int(manifest["format_version"]), manifest["id"]
    except (ValueError, KeyError, TypeError, FileNotFoundError):
        raise _damaged(release) from None
    if version > FORMAT_VERSION:
        raise InputError(f"it has format {version}, which is newer", "Upgrade Retex.", str(path))
    return manifest


def read_whole_manifest(release: Path) -> dict[str, Any]:
    """For commands that act on a manifest's lists of files."""
    manifest = read_manifest(release)
    kinds = {"settings": dict, "outputs": dict, "inputs": list, "versions": dict}
    if not (
        manifest.keys() >= {"as_of", "created_at", "retex_version", "settings", "outputs", "inputs"}
        and all(isinstance(manifest.get(name, {}), kind) for name, kind in kinds.items())
        and all(
            isinstance(each, dict) and isinstance(each.get(name), kind)
            for each in manifest["inputs"]
            for name, kind in (("table_name", str), ("file", str), ("sha256", str), ("bytes", int))
        )
    ):
        raise _damaged(release)
    return manifest


def _damaged(release: Path) -> InputError:
    remedy = "Take it from a backup, or refresh again."
    return InputError("the manifest is damaged or missing", remedy, str(release / MANIFEST))
