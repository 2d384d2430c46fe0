"""Claims per 1,000, cost per unit, the technical factor and the Pareto, from the facts."""

from dataclasses import replace

import polars as pl

from assets._steps import table
from assets.warranty import WARRANTY
from schemas.published.indicators import FailurePareto, ResponsibilityShares, WarrantyIndicators
from warehouse.core import sql
from warehouse.core.costs import with_cost_note, with_currency
from warehouse.core.run import Run
from warehouse.subjects.indicators.findings import list_pareto, list_shares
from warehouse.subjects.indicators.rates import list_indicators

INDICATORS = replace(WARRANTY, name="indicators", doing="Computing the indicators", announced=False)


@table(INDICATORS, WarrantyIndicators, after=sql.sql_inputs("indicator_cells"))
def warranty_indicators(cost_currency: pl.DataFrame, run: Run) -> pl.DataFrame:
    rows = list_indicators(sql.select(run, "indicator_cells"), run.settings.confidence)
    return with_cost_note(with_currency(rows, cost_currency), cost_currency)


@table(INDICATORS, ResponsibilityShares, FailurePareto, after=sql.sql_inputs("indicator_findings"))
def responsibility_shares(
    cost_currency: pl.DataFrame, run: Run
) -> tuple[pl.DataFrame, pl.DataFrame]:
    findings, confidence = sql.select(run, "indicator_findings"), run.settings.confidence
    pareto = with_currency(list_pareto(findings, confidence), cost_currency)
    return list_shares(findings, confidence), pareto
