"""Reads long delimited text a slice at a time. As text, a cell takes 16 bytes even when it is
empty, so a matrix of 100 million cells would not fit in memory at once."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from retex.errors import InputError
from warehouse.ingest.reading.formats.decoding import to_utf8
from warehouse.ingest.reading.formats.delimited import read_delimited
from warehouse.ingest.reading.formats.sheets import Part
from warehouse.ingest.reading.layout.grid import Grid
from warehouse.ingest.reading.layout.header import Header
from warehouse.ingest.reading.layout.headings import Vocabulary
from warehouse.ingest.reading.layout.sheet_choice import choose_part

SLICE_BYTES = 1 << 23


class Slices:
    """The parts of a file. Those of long delimited text hold its first slice only."""

    def __init__(self, path: Path, parts: list[Part], vocabulary: Vocabulary) -> None:
        self.parts, self._data = parts, b""
        self._vocabulary = vocabulary
        if parts[0].is_text and path.stat().st_size > SLICE_BYTES:
            self._data, self._encoding = to_utf8(path.read_bytes(), vocabulary.rules)
            self.parts = [self._part(self._data[: self._end(0)])]

    def following(self, grid: Grid, header: Header) -> Iterator[tuple[Grid, Header]]:
        """The first slice, as it was chosen, then each of the others under the same header."""
        yield grid, header
        start = self._end(0)
        if start >= len(self._data):
            return
        above = grid.lines[header.end] - 1
        head = b"\n".join([*self._data[:start].split(b"\n", above)[:above], b""])
        offset = self._data.count(b"\n", 0, start) - above
        while start < len(self._data):
            text = self._data[start : self._end(start)]
            try:
                grid, again, _ = choose_part([self._part(head + text)], self._vocabulary)
            except InputError as error:
                line = error.line and error.line + offset
                raise InputError(error.cause, error.remedy, line=line) from None
            yield replace(grid, lines=grid.lines + offset), again
            start, offset = start + len(text), offset + text.count(b"\n")

    def _part(self, text: bytes) -> Part:
        return Part("", partial(self._load, text))

    def _load(self, text: bytes) -> Grid:
        # The text is UTF-8 by now. A byte-order mark overrides the encoding in the profile.
        marked = text if text.isascii() and self._encoding == "utf-8" else b"\xef\xbb\xbf" + text
        grid = read_delimited(marked, self._vocabulary.rules, self._vocabulary.is_heading)
        return replace(grid, source=grid.source | {"encoding": self._encoding})

    def _end(self, start: int) -> int:
        """The end of the slice that begins at `start`: just after a line feed outside quotes.

        If a stray quote seems to enclose every line feed, the first one is taken.
        """
        first = end = self._data.find(b"\n", start + SLICE_BYTES) + 1 or len(self._data)
        quotes = self._data.count(b'"', start, end)
        while quotes % 2 and end < min(len(self._data), first + SLICE_BYTES):
            start, end = end, self._data.find(b"\n", end) + 1 or len(self._data)
            quotes += self._data.count(b'"', start, end)
        return first if quotes % 2 else end
