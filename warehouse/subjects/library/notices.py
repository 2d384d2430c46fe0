"""What needs attention in the library."""

import polars as pl

from retex.warranty.library.build import THE_OTHERS
from schemas.published.common import BLOCK
from warehouse.core.journal import Journal, listed
from warehouse.core.settings import Settings
from warehouse.core.wording import percent


def report_library(
    library: pl.DataFrame, decisions: pl.DataFrame, settings: Settings, journal: Journal
) -> None:
    if settings.sampling == "single":
        journal.warn(
            "single_coefficient",
            "The laws are corrected by a single coefficient, which is right only if sampling is"
            " uniform. sampling_comparison shows what it changes.",
        )
    if names := _names(library.filter(status="review")):
        journal.warn(
            "blocks_under_review",
            f"Blocks that need an expert's review: {names}. Keep or pool each with a row in"
            " reviews.",
        )
    wanted = pl.when(decision="keep").then(pl.lit("validated")).otherwise(pl.lit("pooled"))
    decided = library.join(decisions, on=BLOCK, maintain_order="left")
    if names := _names(decided.filter(pl.col("status") != wanted)):
        journal.warn(
            "reviews_not_applied",
            f"A decision applies only to a block under review, and keeps only one that has a law."
            f" It changes nothing for: {names}.",
        )
    if names := _names(library.filter(pl.col("model") != "weibull")):
        journal.inform(
            "mixtures_chosen",
            f"One Weibull does not describe: {names}. Their curves follow block_populations.",
        )


def warn_of_large_others(shares: pl.DataFrame, limit: float, journal: Journal) -> None:
    """Warns of the products in which the pooled blocks cause more than `limit` of the failures."""
    large = shares.filter(pl.col("share") > limit, component=THE_OTHERS)
    if large.height:
        products = large.sort(-pl.col("share"), "product").select("product", "share").iter_rows()
        journal.warn(
            "others_share",
            f'"The others" is more than {percent(limit)} of the failures of'
            f" {listed(f'{product} ({percent(share)})' for product, share in products)}."
            " Analyse more returned parts, so that its members can have laws of their own.",
        )


def _names(blocks: pl.DataFrame) -> str:
    # The product is "All" where none is named.
    product = pl.when(pl.col("product") != "All").then(" of " + pl.col("product"))
    name = pl.format("{} ({}){}", "component", "technology", product.fill_null(""))
    return listed(blocks.select(name).to_series())
