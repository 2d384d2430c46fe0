"""What is made from the library: series diagrams, fault trees and the workbook."""

import shutil

import polars as pl

from assets.base import table
from assets.subjects import LIBRARY
from retex.warranty.calendar import month_text
from retex.warranty.grouping import choose_grouping, share_blocks
from retex.warranty.library import THE_OTHERS
from schemas.published.grouping import GroupingChoices, GroupingOptions, ProductShares, TreeEvents
from warehouse.journal import Journal, listed
from warehouse.library_trees import list_events, tree_files
from warehouse.library_workbook import write_library
from warehouse.report.formats import percent
from warehouse.run import Run
from warehouse.settings import Settings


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
    study_month: pl.DataFrame,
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
        month_text(study_month["as_of"][0]),
    )
    return events
