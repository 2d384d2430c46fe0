"""Builds the tables of the mileage correction."""

import numpy as np
import polars as pl

from retex.warranty.mileage.limits import suspect_limits
from retex.warranty.mileage.readings import Readings, Tallies, usable
from retex.warranty.mileage.study import Study
from retex.warranty.weibull.laws import figures
from schemas.working.mileage import MileageChecks, W6BlockUsage, W6MileageShares
from warehouse.core.journal import Journal
from warehouse.core.settings import Settings
from warehouse.subjects.mileage.checks import check_blocks
from warehouse.subjects.mileage.inputs import Inputs
from warehouse.subjects.mileage.notices import report_mileage

_ERRORS = ("pivot", "own_level", "own_slope", "shared_level", "shared_slope")


def correct_mileage(
    inputs: Inputs, delivered: Readings, unanalysed: Tallies, settings: Settings, journal: Journal
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """The rows of w6_mileage_shares, w6_block_usage and mileage_checks."""
    shares, usage, checks = (
        table.table_dtypes().to_frame() for table in (W6MileageShares, W6BlockUsage, MileageChecks)
    )
    if inputs.pairs.is_empty():
        return shares, usage, checks
    fleet = inputs.fleet
    readings, spread, absurd = usable(delivered, fleet.markets)
    suspicion = suspect_limits(readings, fleet.markets, spread)
    # A limit that is only suspected corrects no law, but the usage cannot be fitted without it.
    sure = suspicion.p_value <= settings.assumptions.level
    study = Study(fleet, readings, np.where(sure, suspicion.limit_km, fleet.markets.limit_km))

    figured = study.usage() | dict.fromkeys(_ERRORS, np.zeros(inputs.blocks.height))
    figured["oldest_share"] = np.ones(inputs.blocks.height)
    if np.isfinite(fleet.markets.limit_km).any():
        shares = _shares(inputs.cells, study).select(shares.columns)
        figured |= study.errors()
        figured["oldest_share"] = 1 - fleet.exposure().at_oldest(1 - study.share)
    report_mileage(inputs, study, absurd, journal)
    return (
        shares,
        inputs.blocks.with_columns(figures(**figured)).select(usage.columns),
        check_blocks(inputs, study, suspicion, spread, unanalysed.usable(absurd), settings),
    )


def _shares(cells: pl.DataFrame, study: Study) -> pl.DataFrame:
    age = ["project", "mis", "kind"]
    cells = cells.select(*age, "component", share=study.share)
    places = cells.select(age).unique(maintain_order=True).with_row_index("place")
    place = cells.join(places, on=age, maintain_order="left")["place"].to_numpy()
    together = places.with_columns(share=study.product_shares(place)).drop("place")
    own = cells.unique([*age, "component"], keep="first", maintain_order=True)
    return pl.concat([own, together], how="diagonal").filter(pl.col("share") < 1 - 1e-9)
