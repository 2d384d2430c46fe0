"""The mileage correction, and its check."""

from dataclasses import replace

import polars as pl

from assets._steps import table
from assets.warranty import WARRANTY
from schemas.working.mileage import MileageChecks, W6BlockUsage, W6MileageShares
from warehouse.core import sql
from warehouse.core.journal import Journal
from warehouse.core.run import Run
from warehouse.core.settings import Settings
from warehouse.subjects.mileage.inputs import Inputs
from warehouse.subjects.mileage.tables import correct_mileage

# It runs whenever the warranty does, because every exposure reads its shares.
MILEAGE = replace(WARRANTY, name="mileage", doing="Reading the odometers", announced=False)
_READ = sorted({*sql.sql_inputs("w6_odometers"), *sql.sql_inputs("w6_unanalysed_odometers")})


@table(MILEAGE, W6MileageShares, W6BlockUsage, MileageChecks, after=_READ)
def mileage_correction(
    w4_study_markets: pl.DataFrame,
    w6_project_blocks: pl.DataFrame,
    w6_observed_cells: pl.DataFrame,
    sampling_coefficients: pl.DataFrame,
    w2_claim_origins: pl.DataFrame,
    w2_analysis_outcomes: pl.DataFrame,
    stg_usage: pl.DataFrame,
    run: Run,
    settings: Settings,
    journal: Journal,
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    inputs = Inputs(
        w4_study_markets, w6_project_blocks, w6_observed_cells, sampling_coefficients, stg_usage
    )
    odometers = sql.select(run, "w6_odometers")
    readings = inputs.readings(odometers, w2_claim_origins, w2_analysis_outcomes)
    unanalysed = inputs.unanalysed(sql.select(run, "w6_unanalysed_odometers"), w2_claim_origins)
    return correct_mileage(inputs, readings, unanalysed, settings, journal)
