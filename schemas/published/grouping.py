"""What is made from the library: each product's series diagram, and each block's fault tree."""

from schemas.base import Published, column
from schemas.published.common import BLOCK, _Block


class GroupingOptions(Published):
    """One row per product and way to keep or pool its blocks under review: the five best, and
    the one that keeps them all."""

    _key = ("product", "option")

    product: str = column("The product family.")
    option: int = column("The option's number, from the smallest error.")
    recommended: bool = column("Whether it has the smallest error. No status follows from this.")
    mean_squared_error: float = column(
        "Between the blocks' unreliability in series and that of the product's own law, over the"
        " observed months.",
        ge=0,
    )
    blocks_kept: int = column("Blocks under review that keep their own law.")
    blocks_pooled: int = column("Blocks under review that join The others.")
    pooled: str = column("Their names.", blank=True)
    search: str = column("Whether every option was scored.", isin=["exhaustive", "greedy"])


class GroupingChoices(_Block):
    """One row per block under review: what the recommended option does with it."""

    _key = BLOCK

    failures: int = column("Analysed failures, not scaled for sampling.")
    recommendation: str = column(
        "Advice for the row to write in reviews. Empty where the product has no law.",
        blank=True,
        isin=["keep", "pool"],
    )
    error_if_kept: float = column(
        "The mean squared error with this block kept, and the rest as recommended.", blank=True
    )
    error_if_pooled: float = column("The same with this block pooled.", blank=True)


class ProductShares(_Block):
    """One row per row of the library: its share of the product's failures. The others repeats
    its members, so leave it out of a total."""

    _key = BLOCK

    status: str = column("The block's status in the library.")
    age_months: int = column("The oldest age observed in the product.", blank=True)
    volume_share: float = column("The share of the product's parts that hold it.", blank=True)
    unreliability: float = column(
        "The share of all the product's parts that this block fails by that age. 0 for a block"
        " with no failure.",
        blank=True,
    )
    share: float = column(
        "Its cumulative hazard times volume_share, over the sum for the product.", blank=True
    )
    extrapolated: bool = column("Whether the age is past the block's oldest.", blank=True)


class TreeEvents(_Block):
    """One row per block and failure mode: a basic event of the block's exported fault tree."""

    _key = (*BLOCK, "failure_mode")

    failure_mode: str = column('The mode. "Not stated" holds the failures that have none.')
    failures: int = column("Analysed failures. They add up to the block's.")
    beta: float = column("The Weibull shape.", gt=0)
    eta_months: float = column("The Weibull scale.", gt=0)
    shape_of_block: bool = column("Whether the mode takes its block's shape.")
    file: str = column("The tree's Open-PSA file, within the release.")
