"""Life laws and the component library."""

from schemas.base import Published, column
from schemas.published.common import BLOCK, LEVEL, _Block, _Law, _Level, bound

_MODELS = ["weibull", "mixture", "defective"]


class WeibullParameters(_Level):
    """One row per level and block: its Weibull law, with likelihood-ratio bounds."""

    _key = LEVEL

    failures: int = column("Failures counted, not scaled for sampling.")
    beta: float = column("The shape. Empty where the likelihood has no maximum.", blank=True)
    beta_lower: float = bound("lower", "beta")
    beta_upper: float = bound("upper", "beta")
    eta: float = column("The scale, in time_unit: 63.2% have failed by this age.", blank=True)
    eta_lower: float = bound("lower", "eta")
    eta_upper: float = bound("upper", "eta")
    time_unit: str = column("The unit of eta and of oldest_age.", blank=True)
    oldest_age: float = column("The oldest age observed.", blank=True)
    fixed_beta: float = column("Where there is no maximum: an assumed shape.", blank=True)
    fixed_eta: float = column("The scale at that shape (Weibayes).", blank=True)
    fixed_eta_lower: float = bound("one-sided lower", "fixed_eta")
    note: str = column("Why a figure is missing, or needs care.", blank=True)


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


class BlockPopulations(_Block):
    """One row per law of the library and population. The block's unreliability is the sum of
    fraction * (1 - exp(-(age / eta_months) ^ beta)) over its rows."""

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


class ProbabilityPlots(_Level):
    """One row per law and age: the points, line and bounds of its Weibull probability plot."""

    _key = (*LEVEL, "age")

    age: float = column("The age, in the law's time unit.")
    observed: float = column("The share failed, from the counts at each age.", blank=True)
    fitted: float = column("The share failed, by the law.", blank=True)
    lower: float = bound("lower", "fitted")
    upper: float = bound("upper", "fitted")


class _LifeTable(Published):
    mis: int = column("The month in service.")
    failures: int = column("Failures counted in that month.")
    exposure: float = column("Parts at risk, scaled for reporting delay and for sampling.")
    failures_at_limit: int = column("Of the failures, those in the month when the warranty ends.")
    exposure_at_limit: float = column("Of the exposure, that part.")
    failures_completed: int = column("Of the failures, those whose age counts completed months.")
    exposure_completed: float = column("Of the exposure, that part.")


class LifeTables(_LifeTable, _Block):
    """One row per block and month in service: what its law is fitted to."""

    _key = (*BLOCK, "mis")


class LevelLifeTables(_LifeTable, _Level):
    """One row per law above or below the component level, and month in service."""

    _key = (*LEVEL, "mis")
