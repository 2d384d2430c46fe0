"""The checks that the facts add up, and that no relation has an orphan.

The facts have millions of rows, so each view reduces them to a few totals before they are checked.
The audit's checks compare them with row_counts and delivered_totals, and look for orphans, since
only they come after every table.
"""

from collections.abc import Mapping

import polars as pl

from schemas import RELATIONS
from schemas.suites.base import Suite, true

Tables = Mapping[str, pl.LazyFrame]

# Of fact_claims: one row for each delivered row, and the cost as delivered_totals counts it, which
# leaves out any that is too large to count in millionths.
IS_ROW = (pl.col("part") <= 1) & (pl.col("claim_row") >= 0)
COUNTED_COST = pl.when(pl.col("cost").abs() < 2**63 / 1e6).then("cost")

_ALL_ROWS = "each claim known by the as-of month has its row"
_SAME_CLAIMS = "both facts have the same claims and cost in each project"
_WEIGHTS = "weights and unrepresented claims add up to the claims"
_EXPOSURE = "the exposure is that of the study"
_CLAIMS = (_ALL_ROWS, _SAME_CLAIMS, _WEIGHTS, _EXPOSURE)


def total(rows: pl.LazyFrame, value: pl.Expr) -> float:
    return float(rows.select(value.sum()).collect(engine="streaming").item())


def _agree(one: pl.Expr, other: pl.Expr | float, size: pl.Expr | float) -> pl.Expr:
    """Each of `size` terms may be rounded."""
    return (one - other).abs() <= 0.005 + 1e-6 * size + 1e-9 * one.abs()


def _totals(tables: Tables) -> pl.DataFrame:
    rated = pl.col("in_rates")
    claims = (
        tables["fact_claims"]
        .group_by("project")
        .agg(
            parts=pl.len(),
            rows=IS_ROW.sum(),
            rated=rated.sum(),
            rated_cost=(COUNTED_COST * rated).sum(),
            weight=pl.sum("weight"),
            unrepresented=pl.sum("unrepresented"),
        )
    )
    sums = pl.sum("claims", "cost", "exposure", "unrepresented_claims")
    exposure = tables["fact_exposure"].group_by("project").agg(sums, cells=pl.len())
    both = claims.join(exposure, on="project", how="full", coalesce=True).sort("project")

    (as_of,) = tables["as_of_month"].select("month").collect().row(0)
    latest = pl.max_horizontal("repair_date", "reported_date")
    month = 12 * latest.dt.year() + latest.dt.month().cast(pl.Int32) - 1
    known = total(tables["stg_claims"], (month <= pl.lit(as_of, pl.Int32)).fill_null(True))
    in_laws = total(tables["w5_cells"], pl.col("exposure")) if "w5_cells" in tables else 0
    verdicts = (
        pl.sum("rows") == known,
        (pl.col("rated") == pl.col("claims"))
        & (pl.col("unrepresented") == pl.col("unrepresented_claims"))
        & _agree(pl.col("rated_cost"), pl.col("cost"), pl.col("parts")),
        _agree(pl.col("weight") + pl.col("unrepresented"), pl.col("rated"), pl.col("parts")),
        _agree(pl.sum("exposure"), in_laws, pl.sum("cells")),
    )
    rows = both.collect(engine="streaming")
    # With no row at all, the totals must still be compared.
    rows = (rows if rows.height else rows.clear(1)).fill_null(0)
    return rows.select("project", *map(pl.Expr.alias, verdicts, _CLAIMS))


def orphans(tables: Tables) -> pl.DataFrame:
    """A row for each relation, whose `table_name` gives an orphan if it has one."""
    found = [
        tables[table]
        .select(pl.col(column).unique().alias(key))
        .drop_nulls()
        .join(tables[dimension].select(key), on=key, how="anti")
        .select(relation=pl.lit(f"{table}.{column}"), orphan=pl.col(key).cast(pl.String).min())
        for table, column, dimension, key in RELATIONS
    ]
    rows = pl.concat(each.collect(engine="streaming") for each in found)
    return rows.select(
        table_name=pl.concat_str("relation", "orphan", separator=" = ", ignore_nulls=True),
        related=pl.col("orphan").is_null(),
    )


RELATED = {name for table, _, dimension, _ in RELATIONS for name in (table, dimension)}

SUITES = (
    Suite(
        "fact_claims",
        "the_facts_add_up",
        tuple(true(claim, claim) for claim in _CLAIMS),
        others=("fact_exposure", "stg_claims", "as_of_month", "w5_cells"),
        view=_totals,
        lazy=True,
    ),
)
