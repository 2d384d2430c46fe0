"""Tells the claims that raised an early warning from those that came after it."""

import polars as pl

from schemas.published.early_warning import TESTS
from warehouse.audit.explain.record import Record

_MONTH = ["project", "production_month"]
_IN_TIME = "known when the alarm was raised"
_IN_SPIKE = "in a month of repair of forecast_campaigns"
_NOT_DELIVERED = "an analysis whose claim was not delivered"
# A warning's own counts, and the claims listed that each stands for.
COUNTS = {
    "observed": pl.col("remark") == _IN_TIME,
    "analysed": pl.col("young") & pl.col("outcome").is_not_null(),
}


def by_time_known(record: Record, claims: pl.LazyFrame, alarms: pl.LazyFrame) -> pl.LazyFrame:
    """Sets `counted` and `remark`, and adds whether its analysis is `young` enough to count."""
    options = record.manifest["settings"]["early_warning"]
    early, batches = options["watch_months"], options.get("batch_months")
    ages = pl.when(test=TESTS[0]).then(early).otherwise(batches and max(batches, early))
    spikes = record.scan("forecast_campaigns").select("project", repair_month="month", spike=True)
    alarms = alarms.select(*_MONTH, "raised_month", young_months=ages)
    claims = claims.join(alarms, on=_MONTH, how="left", maintain_order="left").join(
        spikes, on=["project", "repair_month"], how="left", maintain_order="left"
    )
    usual, delivered = pl.col("counted") & pl.col("spike").is_null(), pl.col("claim_row") >= 0
    return claims.with_columns(
        counted=usual & delivered,
        young=usual & (pl.col("mis") < pl.col("young_months")).fill_null(True),
        remark=pl.coalesce(
            "left_out",
            pl.when("spike").then(pl.lit(_IN_SPIKE)),
            pl.when(~delivered).then(pl.lit(_NOT_DELIVERED)),
            pl.when(pl.col("known_month") <= pl.col("raised_month")).then(pl.lit(_IN_TIME)),
            pl.lit("known later"),
        ),
    )
