"""From staged claims, analyses and volumes to cells corrected for sampling."""

import numpy as np
import polars as pl

from assets._steps import sql_tables, table
from warehouse.core.arrays import repeated
from warehouse.core.journal import Journal
from warehouse.core.run import Run
from warehouse.core.settings import Settings
from warehouse.core.subject import Subject
from warehouse.subjects.calendar.as_of import choose_months
from warehouse.subjects.warranty.notices import report_findings, report_lag_totals

WARRANTY = Subject(
    "warranty",
    "Cleaning claims and correcting for sampling",
    needs=(("claims",), ("production", "sales")),
    uses=("analyses", "sales_lag", "projects", "technologies", "warranty_terms", "failure_codes"),
)


sql_steps = sql_tables(WARRANTY, "warranty")


@table(WARRANTY)
def w2_study_month(w2_claim_days: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    """One row per customer: the as-of month, and the last month that it delivered whole."""
    return choose_months(w2_claim_days, settings.as_of)


@table(WARRANTY)
def w3_repeated_vins(
    w1_claim_months: pl.LazyFrame, w3_analysis_links: pl.LazyFrame
) -> pl.DataFrame:
    """One row per hash of a VIN that several claims may share. Most vehicles have one claim."""
    claim = pl.col("claim")
    stand_ins = w3_analysis_links.filter(claim < 0).select(claim)
    vins = pl.concat(
        [
            w1_claim_months.filter(claim >= 0),
            w1_claim_months.filter(claim < 0).join(stand_ins, "claim", how="semi"),
        ]
    )
    hashes = vins.select("vin_hash").drop_nulls().collect().to_series()
    return pl.DataFrame({"vin_hash": repeated(np.sort(hashes.to_numpy()))})


@table(WARRANTY, rejects_rows=True)
def w7_warranty_journal(
    w7_warranty_set_aside: pl.DataFrame,
    w7_warranty_findings: pl.DataFrame,
    w4_study_markets: pl.DataFrame,
    stg_projects: pl.DataFrame,
    stg_sales_lag: pl.DataFrame,
    run: Run,
    journal: Journal,
) -> None:
    """Records the rows that the method leaves out, and what a reader should know."""
    for (name, fate), rows in w7_warranty_set_aside.group_by(
        "table_name", "fate", maintain_order=True
    ):
        journal.set_aside(name, rows, fate)
    projects, declared = (each["project"].to_list() for each in (w4_study_markets, stg_projects))
    report_findings(w7_warranty_findings, projects, declared, run.settings, journal)
    report_lag_totals(stg_sales_lag, journal)
