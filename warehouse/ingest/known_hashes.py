"""Remembers the hashes of files from one refresh to the next, so that old files are not read."""

import contextlib
import os
import time
from pathlib import Path

from warehouse.core.files import file_hash, read_json, write_json

# Linux dates files to within 10 ms.
_TICK_SECONDS, _TICKS = 0.002, 15
_LONG_AGO_SECONDS = 10**9


class KnownHashes:
    """A hash is reused while its file keeps its size, inode, and times of modification and change.

    A program can set a modification time back, but not a change time. Every file is hashed again on
    a file system that has no change times, or that is not the one of `folder`.
    """

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._path, self._probe = folder / "hashes.json", folder / "clock"
        self._now = _next_tick(self._probe)
        self._earlier: dict[str, str] = {}
        self._current: dict[str, str] = {}
        with contextlib.suppress(OSError, ValueError, TypeError):
            self._earlier = dict(read_json(self._path))

    def of(self, path: Path) -> str:
        stamp = self._stamp(path)
        if stamp is None:
            return file_hash(path)
        if stamp not in self._current:
            self._current[stamp] = self._earlier.get(stamp) or file_hash(path)
        return self._current[stamp]

    def is_unchanged(self, path: Path, sha256: str) -> bool:
        """Whether the file is sure to be as it was when `of` gave this hash."""
        return self._current.get(self._stamp(path) or "") == sha256

    def note(self, path: Path, sha256: str) -> None:
        """Records the hash of a file that this process has just written."""
        self._now = self._now and _next_tick(self._probe)
        if stamp := self._stamp(path):
            self._current[stamp] = sha256

    def save(self) -> None:
        """Saves the hashes that this refresh used, and forgets the others."""
        write_json(self._path, self._current)

    def _stamp(self, path: Path) -> str | None:
        """What identifies the file's present state, or None if it could change unnoticed.

        It could if it was changed within the current tick of the file system's clock.
        """
        # Opening a file makes a network drive look at it afresh.
        with path.open("rb") as file:
            seen = os.fstat(file.fileno())
        now = self._now
        if now is None or seen.st_dev != now.st_dev or seen.st_ctime_ns >= now.st_ctime_ns:
            return None
        return f"{seen.st_size} {seen.st_mtime_ns} {seen.st_ctime_ns} {seen.st_ino} {path!a}"


def _next_tick(probe: Path) -> os.stat_result | None:
    """The probe's status once its change time has moved on, which gives the file system's clock.

    None on Windows, where `st_ctime` is the time of creation, and on FAT, where it follows the
    modification time.
    """
    with contextlib.suppress(OSError):
        probe.unlink(missing_ok=True)
        probe.touch()
        created = probe.stat().st_ctime_ns
        for _ in range(_TICKS):
            os.utime(probe, (_LONG_AGO_SECONDS, _LONG_AGO_SECONDS))
            if (seen := probe.stat()).st_ctime_ns > created:
                return seen
            time.sleep(_TICK_SECONDS)
    return None
