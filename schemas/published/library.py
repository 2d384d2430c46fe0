"""The component library, the effect of corrective actions, and diagrams and trees of blocks."""

import datetime

from schemas.base import Published, column
from schemas.published.common import BLOCK, _Block, _Law, _LifeTable, bound


class ActionEffects(_Block):
    """One row per block and corrective action: production after it against production before."""

    _key = (*BLOCK, "effective_date")

    effective_date: datetime.date = column("The first day of production that has the change.")
    description: str = column("What was changed.", blank=True)
    failures_before: int = column("Analysed failures of the period before, at the ages compared.")
    failures_after: int = column("Analysed failures of the period after, at the ages compared.")
    expected_after: float = column("Failures after, had nothing changed.", blank=True)
    hazard_ratio: float = column("After over before, at equal ages. 0.5 is half.", blank=True)
    lower: float = bound("lower", "hazard_ratio")
    upper: float = bound("upper", "hazard_ratio")
    verdict: str = column(
        "What the bounds show.", isin=["improved", "worse", "not shown", "no data"]
    )
    provisional: bool = column("Whether the action is too recent to be judged for good.")
    in_library: bool = column("Whether the library describes the production that it opened.")


class _BlockPeriod(_Block):
    period: int = column("0 before the first action, 1 after it, and so on.")
    first_month: datetime.date = column("The period's first month of production.", blank=True)
    last_month: datetime.date = column("The period's last month of production.", blank=True)
    in_library: bool = column("Whether this is the production that the library describes.")


class ActionLaws(_Law, _BlockPeriod):
    """One row per block with a corrective action, and period of production: one Weibull law,
    fitted to that period alone. The law to design with is in reliability_curves."""

    _key = (*BLOCK, "period")

    oldest_age_months: int = column("The oldest month in service observed.", blank=True)
    note: str = column("Why a figure is missing, or needs care.", blank=True)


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
    """One row per block and failure mode: a basic event of the block's exported fault tree. A
    block's modes, in series, give its curve."""

    _key = (*BLOCK, "failure_mode")

    failure_mode: str = column('The mode. "Not stated" holds the failures that have none.')
    failures: int = column("Analysed failures. They add up to the block's.")
    beta: float = column("The Weibull shape. Unless one_weibull, it only sums up the law.", gt=0)
    eta_months: float = column("The Weibull scale, likewise.", gt=0)
    shape_of_block: bool = column("Whether the mode takes its block's shape.")
    file: str = column("The tree's Open-PSA file, within the release.")
    one_weibull: bool = column("Whether beta and eta_months give the event's law.")
    unreliability_12: float = column("The share failed by this mode alone at 12 months.")
    unreliability_24: float = column("The same at 24 months.")
    unreliability_36: float = column("The same at 36 months.")
    unreliability_60: float = column("The same at 60 months.")
    unreliability_120: float = column("The same at 120 months.")
    note: str = column("What needs care.", blank=True)


_MODELS = ["weibull", "mixture", "defective"]


class _RatedBlock(_Block):
    status: str = column(
        "How far the law can be trusted. Pooled blocks make up The others.",
        isin=["validated", "review", "pooled"],
    )


class ComponentLibrary(_Law, _RatedBlock):
    """One row per block, and one per product for "The others": the law to design with."""

    _key = BLOCK

    model: str = column(
        "What the block's curve follows. Unless it is weibull, beta and eta_months only sum it up:"
        " block_populations has the law.",
        blank=True,
        isin=_MODELS,
    )
    ks_p_value: float = column(
        "The bootstrap p-value of the Kolmogorov-Smirnov test of the law fitted to the block alone."
        " Empty with too few failures or ages.",
        blank=True,
    )
    provisional: bool = column("Whether the law follows a corrective action that is still recent.")
    shape_fixed: bool = column("Whether beta is assumed, for want of failures.")
    oldest_age_months: int = column("The oldest month in service observed.", blank=True)
    volume_share: float = column(
        "The share of the product's parts in service that hold this block.", blank=True
    )
    note: str = column("Why the block has its status, and what needs care.", blank=True)
    ages_by: str = column(
        "What wears the block, as its odometers show. Empty where they cannot tell.",
        blank=True,
        isin=["time", "distance", "both"],
    )
    usage_exponent: float = column(
        "A vehicle's hazard is proportional to its usage to this power: 0 by time, beta by"
        " distance. Above 0, heavy users fail first, so at high ages reliability_curves is"
        " below the law of beta and eta_months.",
        blank=True,
        ge=0,
    )
    km_per_year: float = column("The median usage of the fleet that the law describes.", blank=True)
    usage_log_sd: float = column("The standard deviation of the log of its usage.", blank=True)
    eta_km: float = column(
        "The Weibull scale in kilometres, for a vehicle of median usage. It holds for any vehicle"
        " if the block ages by distance.",
        blank=True,
    )
    eta_km_lower: float = bound("lower", "eta_km")
    eta_km_upper: float = bound("upper", "eta_km")
    projects: int = column("The projects whose parts the law describes.", ge=0)
    project_spread: float = column(
        "The standard deviation of the log hazard between projects. At 0.5, one project in ten"
        " fails more than 1.9 times as often as the typical one.",
        blank=True,
        ge=0,
    )
    project_spread_common: float = column(
        "The share of that variance that is common to all the blocks of a project.",
        blank=True,
        ge=0,
    )
    project_spread_source: str = column(
        "What the spread comes from: the block's own projects, with the product's other blocks;"
        " those blocks alone; other products; or the prior.",
        blank=True,
        isin=["own projects", "other blocks", "other products", "prior"],
    )


class BlockPopulations(_Block):
    """One row per law of the library and population. The block's unreliability is the sum of
    fraction * (1 - exp(-(age / eta_months) ^ beta)) over its rows. Where usage_exponent is
    above 0, that sum gives the mean hazard of the vehicles, of which reliability_curves gives the
    share failed."""

    _key = (*BLOCK, "population")

    model: str = column("The model chosen for the block.", isin=_MODELS)
    population: int = column("Its number, from 1 for the smallest eta_months.")
    fraction: float = column("Its share of the parts. In a defective model the rest never fail.")
    beta: float = column("Its Weibull shape.")
    eta_months: float = column("Its Weibull scale.", blank=True)
    bic: float = column("The BIC of the chosen model. Empty for a pooled law.", blank=True)
    bic_weibull: float = column("The BIC of one Weibull. Smaller is better.", blank=True)
    bic_defective: float = column("That of a defective fraction, if it was tried.", blank=True)
    bic_mixture_2: float = column("That of two populations, if they were tried.", blank=True)
    bic_mixture_3: float = column("That of three populations, if they were tried.", blank=True)


class ReliabilityCurves(_Block):
    """One row per block of the library and age from 1 to 180 months: the share failed."""

    _key = (*BLOCK, "age_months")

    age_months: int = column("The exact age.")
    unreliability: float = column("The probability of failure by this age.")
    lower: float = bound("lower", "unreliability")
    upper: float = bound("upper", "unreliability")
    extrapolated: bool = column("Whether the age is past the oldest observed.")
    prediction_lower: float = column(
        "The lower bound for a new project. It adds to lower the spread between projects and,"
        " past the oldest age, the doubt about the law's form."
    )
    prediction_upper: float = column("The upper bound for a new project.")


class LifeTables(_LifeTable, _Block):
    """One row per block and month in service: what its law is fitted to."""

    _key = (*BLOCK, "mis")


class LifeSheets(_Block):
    """One row per law of the library, age and state: its life table as whole failures and
    suspensions, which retex sheet lays out for Weibull++ or Minitab. The others repeats its
    members."""

    _key = (*BLOCK, "end_months", "state", "start_months")

    state: str = column("F for failures, S for suspensions.", isin=["F", "S"])
    start_months: float = column("The last age at which the parts are known to have worked.", ge=0)
    end_months: float = column("The age by which they had failed, or were suspended.", gt=0)
    parts: int = column(
        "Analysed failures, or suspensions scaled down to the share that would have been analysed.",
        gt=0,
    )
    moved: int = column(
        "Of the failures, those moved here from older ages because the format has no late entry.",
        ge=0,
    )


class SamplingComparison(_Block):
    """One row per block: its law corrected cell by cell, and by the single coefficient. Both
    have the block's model in the library, and the one that the release uses is its curve."""

    _key = BLOCK

    failures: int = column("Analysed failures.")
    single_coefficient: float = column("Analysed over claims, for the whole block.", blank=True)
    beta_cell: float = column("The shape, corrected cell by cell.", blank=True)
    beta_single: float = column("The shape, by the single coefficient.", blank=True)
    eta_months_cell: float = column("The scale, corrected cell by cell.", blank=True)
    eta_months_single: float = column("The scale, by the single coefficient.", blank=True)
    unreliability_24_cell: float = column("Share failed at 24 months, cell by cell.", blank=True)
    unreliability_24_single: float = column("The same, by the single coefficient.", blank=True)
    unreliability_120_cell: float = column("Share failed at 120 months, cell by cell.", blank=True)
    unreliability_120_single: float = column("The same, by the single coefficient.", blank=True)
    model: str = column(
        "What the shares failed follow. As in component_library, the shapes and scales are those"
        " of one Weibull.",
        blank=True,
        isin=_MODELS,
    )
    shape_fixed: bool = column("Whether the shape is assumed, and so the same in both.", blank=True)
