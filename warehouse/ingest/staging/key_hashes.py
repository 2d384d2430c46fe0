"""Finds the keys that several rows may share, by sorting their hashes: that takes a fraction of
the time and memory that grouping takes."""

from pathlib import Path

import duckdb
import numpy as np
import polars as pl

from warehouse.core.run import scan_parquet
from warehouse.ingest.staging.file_rows import FileRows


def sorted_hashes(connection: duckdb.DuckDBPyConnection, key: str, rows: str) -> np.ndarray:
    """Of the keys that are not null."""
    query = f"select if(k is null, null, hash(k)) from (select {key} as k from {rows})"
    return np.sort(connection.sql(query).pl().to_series().drop_nulls().to_numpy())


def claim_hashes(
    connection: duckdb.DuckDBPyConnection, files: list[FileRows], key: str
) -> tuple[np.ndarray, int]:
    """`sorted_hashes` of all the files, and how many rows have no claim_id.
    `key` is the claim_id where there is one."""
    numbered = [_of_file(connection, rows, "ids", "claim_id", "true") for rows in files]
    others = [
        _of_file(connection, rows, "unnumbered", key, "claim_id is null")
        for rows, found in zip(files, numbered, strict=True)
        if len(found) < rows.part.rows
    ]
    hashes = np.concatenate(numbered + others)
    # A stable sort only merges what is already in order.
    hashes.sort(kind="stable")
    return hashes, sum(map(len, others))


def _of_file(
    connection: duckdb.DuckDBPyConnection, rows: FileRows, name: str, key: str, where: str
) -> np.ndarray:
    def write(path: Path) -> None:
        hashes = sorted_hashes(connection, key, f"({rows.query}) where {where}")
        pl.DataFrame({"h": hashes}).write_parquet(
            path, compression="uncompressed", statistics=False
        )

    path = rows.cached(name, f"{key} {where}", write)
    return scan_parquet(path).collect().to_series().to_numpy()
