"""Where things are in a workspace. This module is light: `retex query` imports it."""

import contextlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from retex.errors import InputError

# The layout of archive/, releases/ and published/. Raise it only with a tested migration.
FORMAT_VERSION = 1
MANIFEST = "manifest.json"


@dataclass(frozen=True)
class Workspace:
    root: Path
    # Where the archive and the scratch files go instead, for a trial that must leave no trace.
    store: Path | None = None

    @classmethod
    def open(cls, root: Path) -> "Workspace":
        workspace = cls(root.resolve())
        if not (workspace.inbox.is_dir() or workspace.releases.is_dir()):
            raise InputError(
                "this is not a workspace: it has no inbox folder",
                f'Check the path, or create one with: retex init "{root}"',
                str(root),
            )
        return workspace

    @property
    def settings_file(self) -> Path:
        return self.root / "retex.toml"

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

    def archived(self, sha256: str) -> Path:
        return (self.store or self.root) / "archive" / sha256[:2] / sha256

    def release_ids(self) -> list[str]:
        """Oldest first."""
        return sorted(path.parent.name for path in self.releases.glob(f"*/{MANIFEST}"))

    def release(self, release_id: str | None = None) -> Path:
        """The folder of a release; by default, of the current one."""
        known = self.release_ids()
        if release_id is None:
            if not (self.published / MANIFEST).exists():
                raise InputError("nothing is published yet", f'Run: retex refresh "{self.root}"')
            release_id = read_manifest(self.published)["id"]
            if release_id not in known:
                return self.published
        if release_id not in known:
            raise InputError(
                f"there is no release {release_id}", f"The releases are: {', '.join(known)}."
            )
        return self.releases / release_id


def read_manifest(release: Path) -> dict[str, Any]:
    path = release / MANIFEST
    try:
        manifest: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
        version = manifest["format_version"]
    except (ValueError, KeyError, TypeError):
        raise InputError("the manifest is damaged", "Refresh again.", str(path)) from None
    if version > FORMAT_VERSION:
        raise InputError(f"it has format {version}, which is newer", "Upgrade Retex.", str(path))
    return manifest
