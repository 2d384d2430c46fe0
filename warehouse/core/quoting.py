"""Putting names and paths into SQL where a parameter cannot stand."""

import re
from pathlib import Path


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(text: str | Path) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def pattern(path: Path) -> str:
    """DuckDB reads a path as a pattern, so brackets and wildcards in it are escaped."""
    return re.sub(r"([\[*?])", r"[\1]", path.as_posix())


def parquet_source(*paths: Path) -> str:
    exact = map(pattern, paths)
    return f"read_parquet([{', '.join(map(literal, exact))}], hive_partitioning = false)"
