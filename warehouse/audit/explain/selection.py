"""Picks rows of a published table, and turns their keys into a condition on claims."""

import datetime
from collections.abc import Collection, Mapping
from typing import Any

import polars as pl

from retex.errors import InputError
from schemas import PUBLISHED
from warehouse.audit.explain.kinds import kind_of
from warehouse.core.names import fold
from warehouse.core.suggestions import suggestions

# The columns of a claim that a key of the same name selects on.
_DIMENSIONS = (
    *("product", "project", "customer", "country", "site", "component", "technology"),
    *("block_key", "failure_mode", "production_month", "sale_month", "repair_month", "year"),
    *("repair_period", "mis", "band_start", "claim_row", "part"),
)
# Keys with another name, and AGE, which selects the claims up to that month in service.
AGE = "age_months"
_RENAMED = {"month": "repair_month"}
# A key of the first name says which column the value of the second belongs to.
_PAIRS = (("level", "name"), ("split", "item"), ("factor", "name"))
_VALUES_SHOWN = 8


def matching(rows: pl.LazyFrame, table: str, where: Mapping[str, str]) -> pl.LazyFrame:
    """The rows that have these values, as a user types them. An empty one stands for no value."""
    schema = rows.collect_schema()
    for typed, text in where.items():
        name = fold(typed)
        if name not in schema:
            known = suggestions(name, schema.names()) or schema.names()
            raise InputError(
                f'{table} has no column "{typed}"', f"Choose among: {', '.join(known)}."
            )
        found = rows.filter(pl.col(name).eq_missing(pl.lit(_parsed(name, text, schema[name]))))
        if _is_empty(found):
            values = rows.select(pl.col(name).unique().drop_nulls().sort()).collect().to_series()
            found = rows.filter(pl.col(name).is_in(_spellings(values, text, table).implode()))
        rows = found
    return rows


def _is_empty(rows: pl.LazyFrame) -> bool:
    return rows.head(1).collect().is_empty()


def _spellings(values: pl.Series, text: str, table: str) -> pl.Series:
    texts = values.cast(pl.String)
    alike = values.filter(texts.str.to_lowercase() == fold(text))
    if alike.len():
        return alike
    near = suggestions(text, texts.head(5_000)) if values.dtype == pl.String else []
    shown = near or [*texts.head(_VALUES_SHOWN), *["and more"] * (texts.len() > _VALUES_SHOWN)]
    raise InputError(
        f'no row of {table} that is left has the {values.name} "{text}"',
        f"Choose among: {', '.join(shown)}." if shown else "No row has a value in that column.",
    )


def _parsed(name: str, text: str, dtype: pl.DataType) -> Any:
    if not text:
        return None
    try:
        if dtype == pl.Date:
            return datetime.date.fromisoformat(text if len(text) > len("2025-03") else f"{text}-01")
        if dtype == pl.Boolean:
            return {"true": True, "yes": True, "false": False, "no": False}[fold(text)]
        return float(text) if dtype.is_numeric() else text
    except (ValueError, KeyError):
        example = "2025-03" if dtype == pl.Date else "yes or no" if dtype == pl.Boolean else "12"
        raise InputError(f'"{text}" is no value of {name}', f"Write it like {example}.") from None


def selects_claims(table: str) -> bool:
    """Whether the table's key names something that a claim has, as that of a delivered line does
    not."""
    key = set(PUBLISHED[table]._key)
    naming = {*_DIMENSIONS, *(which for which, _ in _PAIRS)}
    return bool(key & naming) and "file" not in key and not table.startswith("dim_")


def selectors(table: str, rows: pl.LazyFrame) -> pl.DataFrame:
    """The distinct keys of these rows, under the names of the claims' columns. An empty cell
    selects any value. The frame has no column if the key says nothing of claims."""
    present = rows.collect_schema()
    key = [name for name in PUBLISHED[table]._key if name in present]
    # A period that is a number is one of production, between actions.
    renamed = _RENAMED | ({"period": "repair_period"} if present.get("period") == pl.String else {})
    columns = {
        renamed.get(name, name): pl.col(name)
        for name in key
        if name not in kind_of(table).projected and renamed.get(name, name) in (*_DIMENSIONS, AGE)
    }
    for which, value in _PAIRS:
        if which in key and value in present:
            for name in _DIMENSIONS[:6]:
                named = pl.when(pl.col(which) == name).then(value)
                columns[name] = pl.coalesce(named, columns[name]) if name in columns else named
    if "level" in key and "component" in key:
        # Above and below a component, a law is about the supplier's failures, or about all claims.
        columns["outcome"] = pl.when(pl.col("level") != "claims").then(pl.lit("supplier"))
    keys = rows.select(**columns).unique().collect()
    return keys.select(column.name for column in keys if column.count())


def condition(keys: pl.DataFrame, among: Collection[str]) -> pl.Expr:
    """Whether a row is one of those that the keys select, as far as it has their columns."""
    keys = keys.select(name for name in keys.columns if name in among or name == AGE)
    if AGE in keys and "mis" not in among:
        keys = keys.drop(AGE)
    if not keys.width:
        return pl.lit(True)
    shapes = [pl.col(name) if name == AGE else pl.col(name).is_null() for name in keys.columns]
    choices = []
    for _, group in keys.group_by(pl.struct(shapes).alias("shape")):
        given = group.select(each.name for each in group if each.count() and each.name != AGE)
        varied = [each.name for each in given if each.n_unique() > 1]
        parts = [pl.col(each.name) == pl.lit(each[0]) for each in given.drop(varied)]
        if varied:
            parts.append(pl.struct(varied).is_in(given.select(varied).to_struct().implode()))
        if AGE in group and group[AGE].count():
            parts.append(pl.col("mis") <= group[AGE][0])
        choices.append(pl.all_horizontal(True, *parts))
    return pl.any_horizontal(choices)


def in_words(keys: pl.DataFrame) -> str:
    def words(column: pl.Series) -> str:
        name, relation = ("mis", "up to") if column.name == AGE else (column.name, "is")
        if column.n_unique() > 1:
            return f"{name} {relation} that of one of the rows"
        return f"{name} {relation} {column[0]}"

    return ", ".join(map(words, keys)) or "all"
