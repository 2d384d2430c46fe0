"""Builds the published tables of the component library."""

import polars as pl

from retex.warranty import library_tables
from retex.warranty.block_laws import BlockLaws
from retex.warranty.library.grouping import choose_grouping, share_blocks
from retex.warranty.library.prediction import with_predictions
from retex.warranty.mileage.laws import with_usage
from retex.warranty.sampling import compare_library
from schemas.published.common import BLOCK
from warehouse.core.journal import Journal
from warehouse.core.settings import Settings
from warehouse.subjects.library.corrective_actions import mark_provisional, with_earlier_shapes
from warehouse.subjects.library.earlier import EarlierTables
from warehouse.subjects.library.notices import report_library, warn_of_large_others
from warehouse.subjects.library.reviews import match_reviews
from warehouse.subjects.warranty.life_tables import fold_cells


def block_life_tables(cells: pl.DataFrame, sampling: str) -> pl.DataFrame:
    """Each block's life table, under the sampling correction "cell" or "single"."""
    return fold_cells(cells, BLOCK, f"{sampling}_exposure")


def compare_corrections(
    cells: pl.DataFrame, library: pl.DataFrame, populations: pl.DataFrame, sampling: str
) -> pl.DataFrame:
    """The rows of sampling_comparison: each block's law under both sampling corrections."""
    tables = {method: block_life_tables(cells, method) for method in ("cell", "single")}
    compared = compare_library(tables, sampling, BlockLaws.read(library, populations))
    coefficients = cells.select(*BLOCK, "single_coefficient").unique()
    return compared.join(coefficients, on=BLOCK, how="left")


def build_library(
    life_tables: pl.DataFrame,
    era_cells: pl.DataFrame,
    project_blocks: pl.DataFrame,
    doubts: pl.DataFrame,
    warranty_laws: pl.DataFrame,
    reviews: pl.DataFrame,
    action_effects: pl.DataFrame,
    action_laws: pl.DataFrame,
    earlier: EarlierTables,
    usage: pl.DataFrame,
    settings: Settings,
    journal: Journal,
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """The rows of component_library, reliability_curves and block_populations."""
    blocks = project_blocks.sort("project").group_by(BLOCK).agg(pl.sum("volume_share").round(9))
    blocks = blocks.join(doubts, on=BLOCK, how="left")
    named = pl.concat([blocks.select(BLOCK), life_tables.select(BLOCK)])
    decisions = match_reviews(reviews, named, journal)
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
        earlier_tables=earlier,
    )
    report_library(tables.library, decisions, settings, journal)
    library = mark_provisional(tables.library, action_effects)
    library, curves, populations = with_usage(
        library, tables.curves, tables.populations, usage, settings.confidence
    )
    cells = era_cells.filter("in_library")
    return *with_predictions(library, curves, cells, settings.confidence), populations


def group_blocks(
    library: pl.DataFrame,
    curves: pl.DataFrame,
    life_tables: pl.DataFrame,
    warranty_laws: pl.DataFrame,
    settings: Settings,
    journal: Journal,
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """The rows of grouping_options, grouping_choices and product_shares."""
    options, choices = choose_grouping(
        library,
        curves,
        life_tables,
        warranty_laws.filter(level="product"),
        review_failures=settings.library.review_failures,
        fixed_shape=settings.fixed_shape,
    )
    shares = share_blocks(library, curves)
    warn_of_large_others(shares, settings.library.others_warning_share, journal)
    return options, choices, shares
