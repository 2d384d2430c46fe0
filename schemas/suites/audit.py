"""The checks that every row, and its units and cost, are accounted for."""

import polars as pl

from schemas.suites.base import Suite, true
from schemas.suites.facts import COUNTED_COST, IS_ROW, RELATED, Tables, orphans, total


def _reconciled(tables: Tables) -> pl.DataFrame:
    fates = pl.sum_horizontal("used", "replaced", "excluded", "rejected")
    in_laws = total(tables["level_life_tables"].filter(level="claims"), pl.col("failures"))
    # Analyses that stand for claims, and the further parts of a row, have no row of their own.
    rowless = sum(tables["w5_claim_totals"].collect().row(0)) if "w5_claim_totals" in tables else 0
    in_facts = total(tables["fact_claims"], IS_ROW & pl.col("row_used"))
    counts = (
        tables["row_counts"]
        .collect()
        .with_columns(
            in_facts=(pl.col("table_name") != "claims") | (pl.col("used") == in_facts),
            reconciled=pl.col("delivered") == fates,
            in_laws=(pl.col("table_name") != "claims") | (pl.col("used") + rowless == in_laws),
        )
    )
    rows = pl.concat([counts, orphans(tables)], how="diagonal")
    return rows.with_columns(pl.col(pl.Boolean).fill_null(True))


def _amounts_reconciled(tables: Tables) -> pl.DataFrame:
    fates = pl.sum_horizontal("used", "replaced", "excluded", "rejected")
    rounding = 0.005 + 1e-9 * pl.col("delivered").abs()
    used = tables["fact_claims"].filter("row_used")
    gap = (pl.col("used") - total(used, COUNTED_COST)).abs()
    is_cost = (pl.col("table_name") == "claims") & (pl.col("measure") == "cost")
    return (
        tables["delivered_totals"]
        .collect()
        .with_columns(
            # delivered_totals rounds each row to millionths.
            in_facts=~is_cost | (gap < rounding + 1e-6 * total(used, IS_ROW)),
            reconciled=(pl.col("delivered") - fates).abs() < rounding,
        )
    )


SUITES = (
    Suite(
        "row_counts",
        "every_row_is_accounted_for",
        (
            true("reconciled", "delivered = used + replaced + excluded + rejected"),
            true("in_laws", "every claim counted as used is in a life table"),
            true("in_facts", "the claims used are those of fact_claims"),
            true("related", "each key is in its dimension"),
        ),
        others=tuple(sorted({"level_life_tables", "w5_claim_totals", *RELATED})),
        view=_reconciled,
        lazy=True,
    ),
    Suite(
        "delivered_totals",
        "units_and_cost_are_accounted_for",
        (
            true("reconciled", "units and cost delivered = used + replaced + excluded + rejected"),
            true("in_facts", "the cost used is that of fact_claims"),
        ),
        others=("fact_claims",),
        view=_amounts_reconciled,
        lazy=True,
    ),
)
