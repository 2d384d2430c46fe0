"""Hashes the keys of delivered rows. Sorting the hashes shows which keys repeat, in a fraction of
the time and memory that grouping takes."""

from pathlib import Path

import duckdb
import numpy as np
import polars as pl

from warehouse.core.run import scan_parquet
from warehouse.ingest.staging.file_rows import FileRows


def sorted_hashes(connection: duckdb.DuckDBPyConnection, key: str, rows: str) -> np.ndarray:
    """The sorted hashes of the SQL expression `key` over `rows`, leaving out null keys."""
    query = f"select if(k is null, null, hash(k)) from (select {key} as k from {rows})"
    return np.sort(connection.sql(query).pl().to_series().drop_nulls().to_numpy())


def merged(hashes: list[np.ndarray]) -> np.ndarray:
    """One sorted array from several. A stable sort is fast on runs that are already in order."""
    together = np.concatenate(hashes)
    together.sort(kind="stable")
    return together


def file_hashes(
    connection: duckdb.DuckDBPyConnection, rows: FileRows, work: str, key: str, where: str = "true"
) -> np.ndarray:
    """`sorted_hashes` of one file's rows, cached under the name `work`."""

    def write(path: Path) -> None:
        hashes = sorted_hashes(connection, key, f"({rows.query}) where {where}")
        pl.DataFrame({"h": hashes}).write_parquet(
            path, compression="uncompressed", statistics=False
        )

    path = rows.cached(work, f"{key} {where}", write)
    return scan_parquet(path).collect().to_series().to_numpy()
