"""Finds the tables and the settings that a query reads, from its syntax tree."""

from collections.abc import Mapping

import sqlglot
from sqlglot import exp

# The macros that take the path of a setting, such as 'scope.sites' or 'scope.' || kind.
_SETTING_READERS = ("setting", "setting_json", "setting_names")


def find_reads(queries: Mapping[str, str], macros: str) -> dict[str, dict[str, list[str]]]:
    """For each named query, its sorted "tables" and its sorted top-level "settings"."""
    by_macro: dict[str, set[str]] = {}
    # DuckDB lets a macro call only the macros defined before it.
    for macro in _parse("macros", macros):
        by_macro[macro.this.this.name] = _settings(macro, by_macro)
    reads = {}
    for name, text in queries.items():
        (query,) = _parse(name, text)
        tables = {table.name for table in query.find_all(exp.Table) if _is_input(table)}
        reads[name] = {"tables": sorted(tables), "settings": sorted(_settings(query, by_macro))}
    return reads


def _parse(name: str, text: str) -> list[exp.Expr]:
    try:
        return [statement for statement in sqlglot.parse(text, dialect="duckdb") if statement]
    except sqlglot.errors.SqlglotError as error:
        raise ValueError(f"sqlglot cannot parse {name}.sql: {error}") from None


def _is_input(table: exp.Table) -> bool:
    """False for a table function, and for a step that an enclosing `with` has defined by then."""
    child: exp.Expr = table
    while parent := child.parent:
        if isinstance(parent, exp.With):
            steps = parent.expressions[: None if parent.recursive else child.index]
        else:
            steps = [] if isinstance(child, exp.With) else getattr(parent, "ctes", [])
        if any(step.alias == table.name for step in steps):
            return False
        child = parent
    return bool(table.name)


def _settings(tree: exp.Expr, by_macro: Mapping[str, set[str]]) -> set[str]:
    names: set[str] = set()
    for call in tree.find_all(exp.Anonymous):
        macro = call.name.lower()
        names |= by_macro.get(macro, set())
        if macro in _SETTING_READERS:
            start = call.expressions[0]
            while isinstance(start, exp.DPipe):
                start = start.left
            if start.is_string:
                names.add(start.name.partition(".")[0])
    return names
