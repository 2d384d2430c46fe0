"""How a suite is declared. Great Expectations takes seconds to import, so suites only name its
classes, and warehouse/audit/checks.py imports it when a check first runs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

Tables = Mapping[str, pl.DataFrame]


@dataclass(frozen=True)
class Expectation:
    """`kind` is a class of great_expectations.expectations. `claim` says what should be true."""

    claim: str
    kind: str
    arguments: Mapping[str, Any]


@dataclass(frozen=True)
class Suite:
    """The check on one table, which Dagster's UI shows by its `name`. `view` makes what is checked
    from that table and `others`. If `lazy`, it gets them as lazy frames, as large tables need."""

    table: str
    name: str
    expectations: tuple[Expectation, ...]
    others: tuple[str, ...] = ()
    view: Callable[[Any], pl.DataFrame] | None = None
    lazy: bool = False


def between(column: str, low: float | None, high: float | None = None) -> Expectation:
    claim = f"{column} is at least {low}" if high is None else f"{column} is from {low} to {high}"
    arguments = {"column": column, "min_value": low, "max_value": high}
    return Expectation(claim, "ExpectColumnValuesToBeBetween", arguments)


def positive(column: str) -> Expectation:
    limits = {"min_value": 0, "strict_min": True, "max_value": 1e308}
    claim = f"{column} is positive and finite"
    return Expectation(claim, "ExpectColumnValuesToBeBetween", {"column": column, **limits})


def at_most(column: str, limit: str) -> Expectation:
    arguments = {
        "column_A": limit,
        "column_B": column,
        "or_equal": True,
        "ignore_row_if": "either_value_is_missing",
    }
    claim = f"{column} is at most {limit}"
    return Expectation(claim, "ExpectColumnPairValuesAToBeGreaterThanB", arguments)


def within(column: str, lower: str = "", upper: str = "") -> tuple[Expectation, Expectation]:
    return at_most(lower or f"{column}_lower", column), at_most(column, upper or f"{column}_upper")


def true(column: str, claim: str) -> Expectation:
    return Expectation(
        claim, "ExpectColumnValuesToBeInSet", {"column": column, "value_set": [True]}
    )


def unique(*key: str) -> pl.Expr:
    return pl.struct(key).is_unique().alias("unique")
