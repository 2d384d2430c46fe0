"""The component library, and the comparison of the two sampling corrections."""

import polars as pl

from assets.base import table
from assets.subjects import LIBRARY
from retex.warranty import compare_sampling, library_tables
from schemas.published.common import BLOCK
from schemas.published.laws import BlockPopulations, ComponentLibrary, LifeTables, ReliabilityCurves
from schemas.published.sampling import SamplingComparison
from warehouse.actions import mark_provisional, with_earlier_shapes
from warehouse.journal import Journal
from warehouse.library_notices import report_library
from warehouse.life_tables import fold_cells
from warehouse.reviews import match_reviews
from warehouse.settings import Settings


@table(LIBRARY, LifeTables)
def life_tables(block_cells: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    return fold_cells(block_cells, BLOCK, f"{settings.sampling}_exposure")


@table(LIBRARY, SamplingComparison)
def sampling_comparison(block_cells: pl.DataFrame) -> pl.DataFrame:
    by_cell = fold_cells(block_cells, BLOCK, "cell_exposure")
    by_single = fold_cells(block_cells, BLOCK, "single_exposure")
    coefficients = block_cells.select(*BLOCK, "single_coefficient").unique()
    return compare_sampling(by_cell, by_single, by=BLOCK).join(coefficients, on=BLOCK, how="left")


@table(LIBRARY, ComponentLibrary, ReliabilityCurves, BlockPopulations)
def component_library(
    life_tables: pl.DataFrame,
    project_blocks: pl.DataFrame,
    warranty_laws: pl.DataFrame,
    stg_reviews: pl.DataFrame,
    action_effects: pl.DataFrame,
    action_laws: pl.DataFrame,
    settings: Settings,
    journal: Journal,
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    blocks = project_blocks.sort("project").group_by(BLOCK).agg(pl.sum("volume_share").round(9))
    named = pl.concat([blocks.select(BLOCK), life_tables.select(BLOCK)])
    decisions = match_reviews(stg_reviews, named, journal)
    tables = library_tables(
        life_tables,
        with_earlier_shapes(blocks, action_laws, settings),
        warranty_laws.filter(level="product").select("product", "beta"),
        confidence=settings.confidence,
        validated_failures=settings.library.validated_failures,
        review_failures=settings.library.review_failures,
        fixed_shape=settings.fixed_shape,
        fit_test_level=settings.library.fit_test_level,
        fit_test_replicates=settings.library.fit_test_replicates,
        max_populations=settings.library.max_populations,
        decisions=decisions,
    )
    report_library(tables.library, decisions, settings, journal)
    return mark_provisional(tables.library, action_effects), tables.curves, tables.populations
