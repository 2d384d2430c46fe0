"""The sums of the facts that the indicators are made from."""

import polars as pl

from schemas.base import Working, column
from schemas.working.common import _Market


class IndicatorCells(_Market):
    """One row per market and month in service."""

    _key = ("project", "country", "mis")

    mis: int = column("The month in service.")
    product: str = column("The product family.")
    customer: str = column("The market's main customer.")
    units: float = column("The market's parts in service.")
    warranty_months: pl.Int32 = column("The age limit of the study.")
    completed: bool = column("Whether ages count completed months.")
    parts: float = column("The parts observed, replaced or not.")
    claims: int = column("First and second claims.")
    cost: float = column("Their cost. One with no cost is priced at the mean.", blank=True)
    claim_square: float = column("What one claim adds to the variance of the count.")
    cost_square: float = column("What it adds to the variance of the cost.", blank=True)


class IndicatorFindings(Working):
    """One row per product, customer, year and finding, and one with no outcome for the claims."""

    _key = ("product", "customer", "year", "outcome", "component")

    product: str = column("The product family.", blank=True)
    customer: str = column("The carmaker.")
    year: pl.Int32 = column("The year of repair.", blank=True)
    outcome: str = column("As in fact_claims.", blank=True)
    component: str = column("The component, if the failure is the supplier's.", blank=True)
    analysed: int = column("Parts analysed.", blank=True)
    weighed: int = column("Of those, the ones with a weight.", blank=True)
    weight: float = column("The sum of their weights.", blank=True)
    weight_square: float = column("The sum of the squares.", blank=True)
    largest_weight: float = column("The largest weight.", blank=True)
    costed_weight: float = column("The sum of the weights of those with a cost.", blank=True)
    cost: float = column("The sum of weight * cost.", blank=True)
    share_weight: float = column("weight, shared with the parts of unlisted codes.", blank=True)
    share_weight_square: float = column("The sum of the squares of those weights.", blank=True)
    claims: int = column("Claims in the rates.", blank=True)
    unrepresented: int = column("Of those, the ones that no analysis stands for.", blank=True)
