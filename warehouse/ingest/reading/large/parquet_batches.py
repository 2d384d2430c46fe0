"""Cuts a large Parquet file into grids, each with the file's headings and its row numbers."""

from collections.abc import Generator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from warehouse.ingest.reading.formats.parquet import check_shape, expanded_bytes, parquet_grid
from warehouse.ingest.reading.formats.sources import damage_reported
from warehouse.ingest.reading.large.csv_batches import require, require_footer, require_plain_header
from warehouse.ingest.reading.layout.grid import Grid, check_cell_lengths
from warehouse.ingest.reading.layout.header import find_header
from warehouse.ingest.reading.layout.headings import Vocabulary

# About what a cell takes in a CSV file. A Parquet file may give it a few bits.
_CELL_BYTES = 8


class Rows(NamedTuple):
    table: pa.Table
    first_line: int
    ends_file: bool


class ParquetBatches:
    def __init__(self, path: Path, vocabulary: Vocabulary, batch_bytes: int) -> None:
        self._path = path
        with damage_reported(), pq.ParquetFile(path) as file:
            about = file.metadata
            check_shape(about)
            headings = parquet_grid(file.schema_arrow.empty_table())
        self.header = find_header(headings, vocabulary)
        require_plain_header(self.header, vocabulary)
        self.size_bytes = max(
            expanded_bytes(about), _CELL_BYTES * about.num_rows * about.num_columns, 1
        )
        self._batch_rows = max(1, about.num_rows * batch_bytes // self.size_bytes)

    def pieces(self) -> Generator[Rows]:
        # With a buffer, a row group of any size is read a page at a time.
        with pq.ParquetFile(self._path, buffer_size=1 << 16, pre_buffer=False) as file:
            line, left = 1, file.metadata.num_rows
            held: list[pa.RecordBatch] = []
            for piece in file.iter_batches(self._batch_rows, use_threads=False):
                held.append(piece)
                left -= len(piece)
                # A short batch might be too small to show its date order and decimal mark.
                if not left or 2 * min(left, sum(map(len, held))) > self._batch_rows:
                    table = pa.Table.from_batches(held)
                    yield Rows(table, line, not left)
                    line, held = line + len(table), []
            require(line > 1 and not left, "the rows that the file declares")

    def grid(self, batch: Rows) -> Grid:
        with damage_reported():
            grid = parquet_grid(batch.table, batch.first_line)
        check_cell_lengths(grid)
        if batch.ends_file:
            require_footer(grid)
        return replace(grid, ends_file=batch.ends_file)
