"""Where a better test would gain most: ambiguity groups and undetected failures, by rate."""

import numpy as np
import polars as pl

from retex.testability.signatures import ITEMS, Flags, Fmeca, Groups, Integers

_RATE = pl.col("rate_per_hour")


def _ranked(fmeca: Fmeca, rows: pl.DataFrame, tie: str) -> pl.DataFrame:
    totals = pl.Series(fmeca.total(fmeca.weights("rate_per_hour")))
    total = pl.col("equipment").replace_strict(fmeca.equipments, totals, return_dtype=pl.Float64)
    return rows.sort("equipment", -_RATE, tie).with_columns(
        rank=pl.int_range(1, pl.len() + 1).over("equipment"),
        share=pl.when(total > 0).then(_RATE / total),
    )


def undetected_failures(fmeca: Fmeca, signature: Integers) -> pl.DataFrame:
    rows = fmeca.failures.filter(signature < 0).select(
        "equipment", "failure_id", *ITEMS[3], "operational", _RATE.cast(pl.Float64)
    )
    return _ranked(fmeca, rows, "failure_id")


def ambiguity_groups(
    fmeca: Fmeca, signature: Integers, available: Flags, level: int
) -> pl.DataFrame:
    """The signatures that point to several units, all of them named at this level."""
    groups, rate = Groups.of(fmeca, signature, level), fmeca.weights("rate_per_hour")
    shifted, operational = signature + 1, rate * fmeca.operational
    members = (
        fmeca.failures.select(
            "equipment", item=pl.concat_str(ITEMS[level], separator=" / ", ignore_nulls=True)
        )
        .with_columns(
            failure=pl.Series(signature),
            size=pl.Series(groups.size),
            place=pl.Series(groups.rank(operational)),
            failures=pl.Series(np.bincount(shifted)[shifted]),
            rate_per_hour=pl.Series(np.bincount(shifted, rate)[shifted], dtype=pl.Float64),
            operational_rate_per_hour=pl.Series(
                np.bincount(shifted, operational)[shifted], dtype=pl.Float64
            ),
        )
        .filter(groups.detected & (groups.size > 1) & ~groups.unnamed)
        .unique(["failure", "place"])
        .sort("failure", "place")
    )
    tests = (
        fmeca.tripped(available)
        .cast({"failure": pl.Int64})
        .join(members, on="failure", how="semi")
        .explode("test")
        .with_columns(tests=pl.lit(fmeca.tests["test_id"]).gather(pl.col("test")))
        .group_by("failure")
        .agg(pl.col("tests").str.join(", "))
    )
    rows = (
        members.group_by("failure")
        .agg(pl.exclude("item", "place").first(), units=pl.col("item").str.join(", "))
        .join(tests, on="failure")
    )
    return _ranked(fmeca, rows, "failure").drop("failure")
