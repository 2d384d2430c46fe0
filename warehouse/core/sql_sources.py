"""The warehouse's SQL files: their text, and the tables and the settings that each reads.

A file makes the table of the same name. As in dbt, a line `-- materialized: <how>` says how:

- `table`, the default, is one Parquet file.
- `by_delivery` is computed for each staged file alone, and kept for later refreshes.
- `ephemeral` is never stored. Its query is put inside each query that reads it, so DuckDB computes
  only the columns that the reader uses.
"""

import contextlib
import functools
import hashlib
import importlib.util
import json
import re
from pathlib import Path

from warehouse.core.discovery import WAREHOUSE
from warehouse.core.files import read_json, write_json

_MACROS = "macros"
_MATERIALIZATIONS = ("table", "by_delivery", "ephemeral")
_PARSER = Path(__file__).with_name("sql_parsing.py")
# Beside the bytecode, because the definitions load before there is a workspace.
_READS_CACHE = Path(importlib.util.cache_from_source(str(_PARSER))).with_name("sql_reads.json")


@functools.cache
def sql_files() -> dict[str, Path]:
    """The files that make a table, by the table's name."""
    return {
        name: path for name, path in _paths().items() if name != _MACROS and not _is_ephemeral(name)
    }


@functools.cache
def sql_text(name: str) -> str:
    """The file's SQL, with the ephemeral files that it reads as the first steps of its `with`."""
    text = _sources()[name]
    if name == _MACROS or not (inlined := _ephemeral_inputs(name)):
        return text
    steps = ", ".join(f"{each} as not materialized (\n{sql_text(each)}\n)" for each in inlined)
    rest, has_steps = re.subn(r"\A(?:\s*--.*\n)*\s*with\b", "", text)
    return f"with {steps}{',' if has_steps else ''}\n{rest}"


def sql_description(name: str) -> str:
    """The comment that opens the file."""
    opening = re.match(r"(--.*\n)*", _sources()[name])
    return " ".join(opening[0].replace("--", " ").split()) if opening else ""


def sql_materialization(name: str) -> str:
    found = re.search(r"^-- materialized:(.*)", _sources()[name], re.MULTILINE)
    if (how := found[1].strip() if found else "table") not in _MATERIALIZATIONS:
        raise ValueError(f"{name}.sql is materialized as {how!r}: use one of {_MATERIALIZATIONS}")
    return how


def sql_inputs(name: str) -> list[str]:
    """The stored tables that a file reads, itself or through ephemeral files."""
    inlined = _ephemeral_inputs(name)
    own = set(_reads()[name]["tables"]).difference(inlined)
    return sorted(own.union(*map(sql_inputs, inlined)))


def sql_settings(name: str) -> list[str]:
    """The top-level settings that a file reads, itself or through macros and ephemeral files."""
    own = set(_reads()[name]["settings"])
    return sorted(own.union(*map(sql_settings, _ephemeral_inputs(name))))


@functools.cache
def _paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted(WAREHOUSE.rglob("*.sql"))}


@functools.cache
def _sources() -> dict[str, str]:
    return {name: path.read_text(encoding="utf-8") for name, path in _paths().items()}


def _is_ephemeral(name: str) -> bool:
    return name in _sources() and sql_materialization(name) == "ephemeral"


def _ephemeral_inputs(name: str) -> list[str]:
    return [table for table in _reads()[name]["tables"] if _is_ephemeral(table)]


@functools.cache
def _reads() -> dict[str, dict[str, list[str]]]:
    """Importing sqlglot and parsing every file takes half a second, so the result is kept on disk
    until a file or the parser changes. A read-only installation parses at each start."""
    key = hashlib.sha256(json.dumps(_sources()).encode() + _PARSER.read_bytes()).hexdigest()
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        kept: dict[str, dict[str, list[str]]] = read_json(_READS_CACHE)[key]
        return kept
    from warehouse.core.sql_parsing import find_reads

    queries = {name: text for name, text in _sources().items() if name != _MACROS}
    reads = find_reads(queries, _sources()[_MACROS])
    with contextlib.suppress(OSError):
        write_json(_READS_CACHE, {key: reads})
    return reads
