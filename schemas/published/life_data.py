"""The populations found in life data."""

from schemas.base import Published, column
from schemas.published.common import bound


class LifeDataPopulations(Published):
    """One row per group of life data and population of the model with the lowest BIC."""

    _key = ("group", "population")

    group: str = column("The group of life data.")
    population: int = column("The population's number, from 1, in order of eta.")
    model: str = column(
        "The model chosen. In the defective model, units outside the fraction never fail."
        " Empty where no law can be fitted.",
        blank=True,
        isin=["weibull", "defective", "mixture_2", "mixture_3"],
    )
    failures: int = column("The whole group's failures, repeated on each of its rows.")
    attributed_failures: float = column("Of those, the number that this population explains.")
    fraction: float = column("The population's share of all units.", blank=True)
    fraction_lower: float = bound("lower", "fraction")
    fraction_upper: float = bound("upper", "fraction")
    beta: float = column("The population's Weibull shape.", blank=True)
    beta_lower: float = bound("lower", "beta")
    beta_upper: float = bound("upper", "beta")
    eta: float = column("The population's Weibull scale, in time_unit.", blank=True)
    eta_lower: float = bound("lower", "eta")
    eta_upper: float = bound("upper", "eta")
    time_unit: str = column("The unit of eta and of oldest_age.", blank=True)
    oldest_age: float = column("The oldest age observed.", blank=True)
    bic_weibull: float = column("The BIC of a single law. Empty if none is compared.", blank=True)
    bic_defective: float = column("The BIC of the defective model, if tried.", blank=True)
    bic_mixture_2: float = column("The BIC of two populations, if tried.", blank=True)
    bic_mixture_3: float = column("The BIC of three populations, if tried.", blank=True)
    note: str = column("Why a figure is missing, or needs care.", blank=True)
