"""The claims and their exposure, as a star schema."""

from dataclasses import replace

import polars as pl

from assets._steps import sql_tables, table
from assets.warranty import WARRANTY
from schemas.published.facts import FactExposure
from warehouse.core import sql
from warehouse.core.run import Run
from warehouse.core.steps import Step
from warehouse.subjects.facts import tables
from warehouse.subjects.facts.exposure import exposure_rows
from warehouse.subjects.facts.weights import stratum_weights

RATES = replace(WARRANTY, name="facts", doing="Listing the claims", uses=(), announced=False)
# Claims are listed with no volumes too. They then stay excluded in row_counts.
FACTS = replace(RATES, needs=(("claims",),), is_fallback=True)

sql_steps = [step for step in sql_tables(RATES, "facts") if step.name not in tables.TABLES]


@table(RATES, after=sql.sql_inputs("facts_strata"))
def facts_weights(run: Run) -> pl.DataFrame:
    """Weighs the analysed parts of each stratum."""
    return stratum_weights(sql.select(run, "facts_strata"))


@table(RATES, FactExposure, after=[*sql.sql_inputs("facts_cells"), *sql.sql_inputs("facts_counts")])
def fact_exposure(
    facts_sales: pl.DataFrame, w8_markets: pl.DataFrame, run: Run
) -> pl.DataFrame | None:
    cells, counts = sql.select(run, "facts_cells"), sql.select(run, "facts_counts")
    return exposure_rows(cells, facts_sales, counts, w8_markets)


fact_claims = Step(
    "fact_claims",
    FACTS,
    tables.TABLES,
    tuple(tables.inputs()),
    lambda run, _: tables.write_facts(run),
    "Lists the claims, and the dimensions of both facts.",
)
