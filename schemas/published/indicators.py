"""The figures that warranty teams follow."""

from schemas.base import Published, column
from schemas.published.common import bound, currency


class WarrantyIndicators(Published):
    """One row per product, project or customer, and age of 3, 6, 12, 24 or 36 months that its
    parts have reached under warranty: claims per 1,000 and cost per unit."""

    _key = ("level", "name", "age_months")

    level: str = column("What the row describes.", isin=["product", "project", "customer"])
    name: str = column("The product, project or customer.")
    product: str = column("The name, at the level product.", blank=True)
    project: str = column("The name, at the level project.", blank=True)
    customer: str = column("The name, at the level customer.", blank=True)
    age_months: int = column("The exact age, counted from the day of sale.")
    claims_per_1000: float = column("Claims by that age per 1,000 parts, second claims included.")
    claims_per_1000_lower: float = bound("lower", "claims_per_1000")
    claims_per_1000_upper: float = bound("upper", "claims_per_1000")
    cost_per_unit: float = column("The cost of those claims, per part.", blank=True)
    cost_per_unit_lower: float = bound("lower", "cost_per_unit")
    cost_per_unit_upper: float = bound("upper", "cost_per_unit")
    currency: str = currency()
    parts_at_age: float = column("The parts observed at that age.")
    covered_share: float = column(
        "The share of the parts in service whose warranty reaches that age. The row describes only"
        " their markets."
    )
    note: str = column("What needs care.", blank=True)


class ResponsibilityShares(Published):
    """One row per customer and year of repair with an analysed part: the share of no trouble
    found, and the technical factor, which is the supplier's share of responsibility."""

    _key = ("customer", "year")

    customer: str = column("The carmaker.")
    year: int = column("The year of repair. Empty for the claims that give none.", blank=True)
    claims: int = column(
        "All its claims in the study's scope, which the corrected shares describe."
    )
    analysed: int = column("Parts analysed, with a known responsibility.")
    no_trouble_found_raw: float = column("The share of those in which no trouble was found.")
    no_trouble_found_raw_lower: float = bound("lower", "no_trouble_found_raw")
    no_trouble_found_raw_upper: float = bound("upper", "no_trouble_found_raw")
    no_trouble_found: float = column(
        "That share of the claims: corrected for sampling.", blank=True
    )
    no_trouble_found_lower: float = bound("lower", "no_trouble_found")
    no_trouble_found_upper: float = bound("upper", "no_trouble_found")
    technical_factor_raw: float = column("The share of the parts analysed that are the supplier's.")
    technical_factor_raw_lower: float = bound("lower", "technical_factor_raw")
    technical_factor_raw_upper: float = bound("upper", "technical_factor_raw")
    technical_factor: float = column(
        "That share of the claims: corrected for sampling.", blank=True
    )
    technical_factor_lower: float = bound("lower", "technical_factor")
    technical_factor_upper: float = bound("upper", "technical_factor")
    unrepresented_share: float = column(
        "The share of the claims that no analysis stands for.", blank=True
    )
    unknown_responsibility: int = column(
        "Other parts, whose responsibility is empty or not a known word. They count in no share."
    )


class FailurePareto(Published):
    """One row per product and component that has failed: its failures and their cost, corrected
    for sampling. It counts every technology, period of production and age, campaigns, and second
    claims."""

    _key = ("product", "component")

    product: str = column("The product family.")
    component: str = column('The component, or "Unlisted failure codes".')
    analysed: int = column("Analysed failures, not scaled for sampling.")
    failures: float = column("The claims that they stand for: the sum of their weight_in_totals.")
    failures_lower: float = bound("lower", "failures")
    failures_upper: float = bound("upper", "failures")
    share: float = column("Its share of the product's failures.")
    rank: int = column("Its place by failures, from 1.")
    cost: float = column(
        "The cost of those claims. One with no cost is priced at the mean of its component, or"
        " else of its product.",
        blank=True,
    )
    cost_share: float = column("Its share of the cost of the product's failures.", blank=True)
    cost_rank: int = column("Its place by cost, from 1.", blank=True)
    currency: str = currency()
    unrepresented_share: float = column(
        "The share of the product's claims that no analysis stands for, and that no row counts."
    )
