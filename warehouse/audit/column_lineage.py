"""Which columns of its inputs each column of a query is made from.

sqlglot parses. Its own lineage module is not used, since our SQL relies on `union all by name`
and on aliases reused within a select, and some inputs have no declared columns.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import sqlglot
from sqlglot import exp

Sources = frozenset[tuple[str, str]]
# Stands for the rows themselves, as in count(*).
ROWS: Sources = frozenset({("", "")})
_NONE: Sources = frozenset()


@dataclass
class _Relation:
    columns: dict[str, Sources] = field(default_factory=dict)
    # A table whose columns are not declared: any name not found elsewhere is taken as its own.
    undeclared: str | None = None


@dataclass
class _Scope:
    tables: Mapping[str, _Relation]
    outer: "_Scope | None"
    named: dict[str, _Relation] = field(default_factory=dict)
    star: dict[str, Sources] = field(default_factory=dict)
    aliases: dict[str, Sources] = field(default_factory=dict)

    def find(self, qualifier: str, name: str) -> Sources:
        if qualifier and qualifier not in self.named:
            return self.outer.find(qualifier, name) if self.outer else ROWS
        known = self.named[qualifier].columns if qualifier else self.aliases | self.star
        if name in known:
            return known[name]
        for relation in [self.named[qualifier]] if qualifier else self.named.values():
            if relation.undeclared:
                return frozenset({(relation.undeclared, name)})
        return self.outer.find(qualifier, name) if self.outer else ROWS


def trace(sql: str, inputs: Mapping[str, Sequence[str] | None]) -> dict[str, Sources]:
    """By column of the result, its (table, column) sources. `inputs` gives each table's columns,
    or None where they are not declared."""
    tables = {
        table: _Relation(
            {name: frozenset({(table, name)}) for name in names or ()}, None if names else table
        )
        for table, names in inputs.items()
    }
    return _relation(sqlglot.parse_one(sql, dialect="duckdb"), tables, None).columns


def _relation(node: exp.Expr, tables: Mapping[str, _Relation], outer: _Scope | None) -> _Relation:
    tables = dict(tables)
    for step in getattr(node, "ctes", ()):
        tables[step.alias] = _renamed(_relation(step.this, tables, outer), step)
    if isinstance(node, exp.Select):
        return _select(node, _Scope(tables, outer))
    if isinstance(node, exp.Subquery):
        return _renamed(_relation(node.this, tables, outer), node)
    if isinstance(node, exp.SetOperation):
        left, right = (_relation(side, tables, outer) for side in (node.left, node.right))
        columns = dict(left.columns)
        if isinstance(node, exp.Union):
            names = right.columns if node.args.get("by_name") else left.columns
            for name, sources in zip(names, right.columns.values(), strict=False):
                columns[name] = columns.get(name, _NONE) | sources
        return _Relation(columns)
    if isinstance(node, exp.Table) and node.name in tables:
        return _renamed(tables[node.name], node)
    # A list of values, or a table function.
    sources = _sources(node, _Scope(tables, outer))
    return _Relation(dict.fromkeys(node.alias_column_names, sources))


def _renamed(relation: _Relation, node: exp.Expr) -> _Relation:
    if not (names := node.alias_column_names):
        return relation
    old = list(relation.columns.items())
    columns = {name: old[i][1] if i < len(old) else _NONE for i, name in enumerate(names)}
    return _Relation(columns | dict(old[len(names) :]))


def _select(node: exp.Select, scope: _Scope) -> _Relation:
    first = node.args.get("from_") or node.args.get("from")
    # In `from a join b` with no select, sqlglot hangs the joins on the first table.
    hung = first.this.args.get("joins") or () if first else ()
    for clause in [first, *hung, *node.args.get("joins", ())] if first else ():
        if clause.text("kind").lower() in ("semi", "anti"):
            continue
        relation = _relation(clause.this, scope.tables, scope)
        scope.named[clause.this.alias_or_name or f"#{len(scope.named)}"] = relation
        for name, sources in relation.columns.items():
            if name not in scope.star:
                scope.star[name] = sources
            elif clause.text("side").lower() in ("full", "right"):
                scope.star[name] |= sources
    result = _Relation()
    for position, item in enumerate(node.expressions):
        star = item.this if isinstance(item, exp.Column) else item
        if not isinstance(star, exp.Star):
            name = item.alias_or_name or f"#{position}"
            scope.aliases[name] = result.columns[name] = _sources(item, scope)
            continue
        table = item.text("table")
        columns = dict(scope.named[table].columns if table else scope.star)
        for left_out in star.args.get("except_") or star.args.get("except") or ():
            columns.pop(left_out.name, None)
        columns |= {each.alias: _sources(each, scope) for each in star.args.get("replace") or ()}
        result.columns = result.columns | columns
        relations = [scope.named[table]] if table else scope.named.values()
        result.undeclared = next((r.undeclared for r in relations if r.undeclared), None)
    return result


def _sources(node: exp.Expr, scope: _Scope) -> Sources:
    if isinstance(node, exp.Exists | exp.Star):
        return ROWS
    if isinstance(node, exp.Column):
        return scope.find(node.table, node.name)
    if isinstance(node, exp.Query):
        return _NONE.union(*_relation(node, scope.tables, scope).columns.values())
    return _NONE.union(*(_sources(child, scope) for child in node.iter_expressions()))
