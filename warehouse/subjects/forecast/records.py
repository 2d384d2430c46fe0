"""What was known at each origin of months of production, corrective actions and campaigns."""

import polars as pl

from retex.forecast.cohorts import SOLD, Records
from retex.months import month_of
from warehouse.core.run import Run
from warehouse.subjects.forecast.sums import Sums

RECORD_TABLES = ("w8_cohort_claims", "campaigns", "w6_project_blocks", "stg_corrective_actions")
_NO_FAULT = ["No trouble found", "Customer's responsibility"]


class Archive:
    def __init__(self, run: Run, sums: Sums) -> None:
        self._projects = sums.projects.sort("project_number")
        number = sums.markets.sort("market")["project_number"]
        self._volumes = sums.volumes.with_columns(number.gather(sums.volumes["market"]))
        self._claims = run.read("w8_cohort_claims").filter(pl.col("production_month").is_not_null())
        self._findings = sums.findings.with_columns(pl.col("finding").replace(_NO_FAULT, None))
        self.actions = self._actions(run, sums.actions)
        self.campaigns = (
            run.read("campaigns")
            .filter(pl.col("finding").is_in(["campaign", "flood"]))
            .join(self._projects, on="project")
            .select("project_number", "component", repair_month=month_of(pl.col("repair_month")))
        )

    def _actions(self, run: Run, of_blocks: pl.DataFrame) -> pl.DataFrame:
        """An action concerns the projects that hold its block. With no analyses there are no
        blocks, and it concerns all those of its product."""
        blocks, columns = run.read("w6_project_blocks"), ("component", "effective_date")
        of_blocks = of_blocks.join(blocks, on=["product", "component", "technology"]).join(
            self._projects, on="project"
        )
        of_products = (
            self._projects.join(blocks, on="project", how="anti")
            .join(run.read("stg_corrective_actions"), how="cross")
            .filter(
                pl.col("product_right").is_null() | (pl.col("product_right") == pl.col("product"))
            )
        )
        day = pl.col("effective_date")
        return (
            pl.concat(rows.select("project_number", *columns) for rows in (of_blocks, of_products))
            .unique()
            .sort("project_number", *columns)
            .with_columns(
                month=month_of(day), share=1 - (day.dt.day() - 1) / day.dt.month_end().dt.day()
            )
        )

    def at(self, origin: int, *, backtest: bool) -> Records:
        """The table campaigns rests on today's data, so a backtest finds its own."""
        volumes, campaigns, findings = self._volumes, self.campaigns, self._findings
        if backtest:
            volumes = volumes.filter(pl.col("sale_month") <= origin, basis=SOLD)
            campaigns = campaigns.clear()
            findings = findings.filter(pl.col("known_month") <= origin)
        return Records(
            self._projects.select("product", "project"),
            volumes,
            self._claims.filter(pl.col("known_month") <= origin),
            self.actions.filter(pl.col("month") <= origin),
            campaigns,
            findings,
        )
