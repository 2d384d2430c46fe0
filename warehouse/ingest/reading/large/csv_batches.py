"""Cuts a large CSV file into grids, each with the file's header and the file's line numbers."""

import codecs
from collections import Counter
from collections.abc import Generator, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from warehouse.ingest.reading.formats.decoding import file_encoding, to_utf8
from warehouse.ingest.reading.formats.delimited import (
    HEAD_BYTES,
    count_of,
    find_shape,
    read_records,
    record_starts,
)
from warehouse.ingest.reading.formats.limits import within
from warehouse.ingest.reading.formats.sources import is_plain_text
from warehouse.ingest.reading.layout.body import FOOTER_ROWS
from warehouse.ingest.reading.layout.grid import HEAD_ROWS, Grid, check_cell_lengths, trimmed
from warehouse.ingest.reading.layout.header import Header, find_header
from warehouse.ingest.reading.layout.headings import Vocabulary

# In these, the byte of a line feed or a quote is never part of another character.
_CUTTABLE = ("utf-8", "gb18030", "gbk", "gb2312", "cp125", "iso8859-")
_LONGEST_RECORD_BYTES = 1 << 22


class NeedsWholeFileError(Exception):
    """Batches might not give what the whole file gives."""


def require(condition: object, what: str) -> None:
    if not condition:
        raise NeedsWholeFileError(f"batches need {what}")


def require_plain_header(header: Header, vocabulary: Vocabulary) -> None:
    require(header.named and not header.missing, "a header")
    # With two headings for one column, the choice between them would depend on all the rows.
    meanings = Counter(one for at in header.headings for one in vocabulary.meanings(at).items())
    require(max(meanings.values(), default=0) == 1, "one heading for each column")


def require_footer(last: Grid) -> None:
    end = last.cells.tail(FOOTER_ROWS)
    sizes = end.select(pl.sum_horizontal(trimmed(pl.all()).is_not_null())).to_series()
    require(len(sizes) == FOOTER_ROWS and (sizes > 1).any(), "the footer in one batch")


class Batch(NamedTuple):
    text: bytes  # UTF-8, in whole lines
    first_line: int
    ends_file: bool


class Batches:
    """The records under a file's header."""

    def __init__(self, path: Path, name: str, vocabulary: Vocabulary, batch_bytes: int) -> None:
        self._path, self._batch_bytes, rules = path, batch_bytes, vocabulary.rules
        start, is_all = next(_pieces(path, HEAD_BYTES))
        require(is_plain_text(start, name), "plain text")
        encoding = file_encoding(path, rules)
        codec = codecs.lookup(encoding).name
        require(codec.startswith(_CUTTABLE) and codec != "utf-8-sig", "an encoding that can be cut")
        self._encoding = encoding
        self._rules = replace(
            rules, profile=rules.profile.model_copy(update={"encoding": encoding})
        )

        text, first_line, self._shape = find_shape(self._text(start), rules, vocabulary.is_heading)
        top = read_records(text, first_line, self._shape, encoding)
        check_cell_lengths(top)
        self.header = header = find_header(top, vocabulary)
        require_plain_header(header, vocabulary)
        require(len(top.lines) > header.end + (0 if is_all else 10 * HEAD_ROWS), "rows under it")
        # With a header of another width, which rows are too long would depend on all the rows.
        width = self._shape.width
        written = width if top.fields is None else top.fields[header.start : header.end].max()
        require(written == self._shape.usual == width > 1, "a header as wide as the rows")
        self._cells, self._lines = top.cells.head(header.end), top.lines.head(header.end)
        self._first_line: int = top.lines[header.end]
        # A quote left open in a title could close in any batch.
        above = b"\n".join([*text.split(b"\n", self._first_line - first_line)[:-1], b""])
        self._check_quotes(above, self._lines - first_line)
        titles = read_records(above, first_line, self._shape, encoding)
        require(not titles.warnings, "no rows within a title")

    def pieces(self) -> Generator[Batch]:
        line = 1
        for piece, is_last in _pieces(self._path, self._batch_bytes):
            text = self._text(piece)
            if line < self._first_line:
                *above, text = text.split(b"\n", self._first_line - line)
                line += len(above)
            if text:
                yield Batch(text, line, is_last)
            line += count_of(text, "\n")
            within("lines", line - 1)
            within("cells", (line - 1) * self._shape.width)

    def grid(self, batch: Batch) -> Grid:
        body = read_records(batch.text, batch.first_line, self._shape, self._encoding)
        self._check_quotes(batch.text, body.lines - batch.first_line)
        check_cell_lengths(body)
        if batch.ends_file:
            require_footer(body)
        fields = body.fields
        if fields is not None:
            above = pl.repeat(self._shape.width, self.header.end, dtype=pl.Int64, eager=True)
            fields = pl.concat([above, fields])
        cells, lines = pl.concat([self._cells, body.cells]), pl.concat([self._lines, body.lines])
        return replace(body, cells=cells, lines=lines, fields=fields, ends_file=batch.ends_file)

    def _text(self, piece: bytes) -> bytes:
        text, encoding = to_utf8(piece, self._rules)
        require(encoding == self._encoding, "one encoding")
        return text if text.endswith(b"\n") else text + b"\n"

    def _check_quotes(self, text: bytes, starts: pl.Series) -> None:
        """Refuses stray quotes, since batches are cut where the count of quotes is even."""
        if b'"' in text:
            expected = record_starts(text, self._shape.delimiter)
            require(expected is not None and np.array_equal(expected, starts), "regular quotes")


def _pieces(path: Path, size: int) -> Iterator[tuple[bytes, bool]]:
    """Whole lines with an even number of quotes, and whether they end the file."""
    left = path.stat().st_size
    with path.open("rb") as file:
        while left:
            # A short last piece might be too small to show its date order and decimal mark.
            parts = [file.read(size if left > 1.5 * size else left)]
            quotes = count_of(parts[0], '"') if b'"' in parts[0] else 0
            room = _LONGEST_RECORD_BYTES
            left -= len(parts[0])
            while left and (quotes % 2 or not parts[-1].endswith(b"\n")):
                parts.append(line := file.readline(room))
                require(line, "a line end outside quotes")
                quotes, room, left = quotes + line.count(b'"'), room - len(line), left - len(line)
            yield b"".join(parts), not left
