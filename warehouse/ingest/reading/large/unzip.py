"""Expands compressed text to a temporary file, which can then be read in batches."""

import gzip
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, NamedTuple
from zipfile import ZipFile

from warehouse.ingest.reading.formats.file_names import TEXT, as_path, file_role
from warehouse.ingest.reading.formats.limits import within
from warehouse.ingest.reading.formats.sources import GZIP, ZIP, damage_reported
from warehouse.ingest.reading.large.csv_batches import require
from warehouse.ingest.reading.profiles import Rules


class Content(NamedTuple):
    path: Path
    name: str  # whose ending says what it should hold
    member: str | None = None


@contextmanager
def expanded(path: Path, rules: Rules, scratch: Path) -> Iterator[Content]:
    """The file itself, or what it holds if it is a gzip or a zip, written to `scratch`."""
    if not starts_with(path, GZIP, *ZIP):
        yield Content(path, rules.name)
        return
    try:
        with ExitStack() as stack, damage_reported():
            member = None
            if starts_with(path, GZIP):
                _write(stack.enter_context(gzip.open(path)), scratch)
            else:
                archive = stack.enter_context(ZipFile(path))
                member = _only_member(archive, rules)
                _write(stack.enter_context(archive.open(member)), scratch)
        yield Content(scratch, member or "expanded.csv", member)
    finally:
        scratch.unlink(missing_ok=True)


def starts_with(path: Path, *marks: bytes) -> bool:
    with path.open("rb") as file:
        return file.read(4).startswith(marks)


def _only_member(archive: ZipFile, rules: Rules) -> str:
    """The zip's one text file. A zip of several is left to `read_table`, which chooses one."""
    names = [
        member.filename
        for member in archive.infolist()
        if not member.is_dir() and file_role(member.filename) != "skip"
    ]
    require(len(names) == 1 and as_path(names[0]).suffix in TEXT, "a zip of one text file")
    require(not rules.profile.sheet, "no choice of a member")
    return names[0]


def _write(stream: IO[bytes] | gzip.GzipFile, target: Path) -> None:
    with target.open("wb") as file:
        while chunk := stream.read(1 << 20):
            within("bytes once expanded", file.tell() + len(chunk))
            file.write(chunk)
