"""The component library, the effect of corrective actions, and what is made from them."""

import shutil

import polars as pl

from assets._steps import table
from assets._subjects import LIBRARY
from retex.months import month_text
from retex.warranty import compare_sampling, library_tables
from retex.warranty.library.build import THE_OTHERS
from retex.warranty.library.grouping import choose_grouping, share_blocks
from schemas.published.common import BLOCK
from schemas.published.library import (
    ActionEffects,
    ActionLaws,
    BlockPopulations,
    ComponentLibrary,
    GroupingChoices,
    GroupingOptions,
    LifeTables,
    ProductShares,
    ReliabilityCurves,
    SamplingComparison,
    TreeEvents,
)
from warehouse.core.journal import Journal, listed
from warehouse.core.run import Run
from warehouse.core.settings import Settings
from warehouse.core.wording import percent
from warehouse.subjects.library import corrective_actions
from warehouse.subjects.library.corrective_actions import mark_provisional, with_earlier_shapes
from warehouse.subjects.library.notices import report_library
from warehouse.subjects.library.reviews import match_reviews
from warehouse.subjects.library.trees import list_events, tree_files
from warehouse.subjects.library.workbook import write_library
from warehouse.subjects.warranty.life_tables import fold_cells


@table(LIBRARY, LifeTables)
def life_tables(w6_block_cells: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    return fold_cells(w6_block_cells, BLOCK, f"{settings.sampling}_exposure")


@table(LIBRARY, SamplingComparison)
def sampling_comparison(w6_block_cells: pl.DataFrame) -> pl.DataFrame:
    by_cell = fold_cells(w6_block_cells, BLOCK, "cell_exposure")
    by_single = fold_cells(w6_block_cells, BLOCK, "single_exposure")
    coefficients = w6_block_cells.select(*BLOCK, "single_coefficient").unique()
    return compare_sampling(by_cell, by_single, by=BLOCK).join(coefficients, on=BLOCK, how="left")


@table(LIBRARY, ComponentLibrary, ReliabilityCurves, BlockPopulations)
def component_library(
    life_tables: pl.DataFrame,
    w6_project_blocks: pl.DataFrame,
    warranty_laws: pl.DataFrame,
    stg_reviews: pl.DataFrame,
    action_effects: pl.DataFrame,
    action_laws: pl.DataFrame,
    settings: Settings,
    journal: Journal,
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    blocks = w6_project_blocks.sort("project").group_by(BLOCK).agg(pl.sum("volume_share").round(9))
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


@table(LIBRARY, GroupingOptions, GroupingChoices, ProductShares)
def product_diagrams(
    component_library: pl.DataFrame,
    reliability_curves: pl.DataFrame,
    life_tables: pl.DataFrame,
    warranty_laws: pl.DataFrame,
    settings: Settings,
    journal: Journal,
) -> tuple[pl.DataFrame, ...]:
    options, choices = choose_grouping(
        component_library,
        reliability_curves,
        life_tables,
        warranty_laws.filter(level="product"),
        review_failures=settings.library.review_failures,
        fixed_shape=settings.fixed_shape,
    )
    shares = share_blocks(component_library, reliability_curves)
    limit = settings.library.others_warning_share
    large = shares.filter(pl.col("share") > limit, component=THE_OTHERS)
    if large.height:
        products = large.sort(-pl.col("share"), "product").select("product", "share").iter_rows()
        journal.warn(
            "others_share",
            f'"The others" is more than {percent(limit)} of the failures of'
            f" {listed(f'{product} ({percent(share)})' for product, share in products)}."
            " Analyse more returned parts, so that its members can have laws of their own.",
        )
    return options, choices, shares


@table(LIBRARY, TreeEvents)
def library_files(
    component_library: pl.DataFrame,
    reliability_curves: pl.DataFrame,
    block_populations: pl.DataFrame,
    warranty_laws: pl.DataFrame,
    w2_study_month: pl.DataFrame,
    settings: Settings,
    run: Run,
) -> pl.DataFrame:
    events = list_events(component_library, warranty_laws, settings.library.review_failures)
    # An earlier attempt at this step may have left the tree of a block that is gone.
    shutil.rmtree(run.attachments / "trees", ignore_errors=True)
    for folder in {name.rpartition("/")[0] for name in events["file"]}:
        (run.attachments / folder).mkdir(parents=True, exist_ok=True)
    for name, content in tree_files(events):
        (run.attachments / name).write_bytes(content)
    write_library(
        run.attachment("library.xlsx"),
        component_library,
        reliability_curves,
        block_populations,
        events,
        settings,
        month_text(w2_study_month["as_of"][0]),
    )
    return events


@table(LIBRARY, ActionEffects, ActionLaws)
def action_effects(
    stg_corrective_actions: pl.DataFrame,
    w6_block_actions: pl.DataFrame,
    w6_block_eras: pl.DataFrame,
    w6_action_cells: pl.DataFrame,
    w6_project_blocks: pl.DataFrame,
    w2_study_month: pl.DataFrame,
    settings: Settings,
    journal: Journal,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    as_of = w2_study_month["as_of"][0]
    corrective_actions.exclude_unmatched(
        stg_corrective_actions, w6_block_actions, w6_project_blocks, as_of, journal
    )
    effects = corrective_actions.effects(w6_action_cells, w6_block_actions, as_of, settings)
    corrective_actions.report_effects(effects, journal)
    return effects, corrective_actions.era_laws(w6_action_cells, w6_block_eras, settings)
