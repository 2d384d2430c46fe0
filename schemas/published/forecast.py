"""Claims to come, their cost, and how past forecasts fared."""

from datetime import date
from typing import Any

from schemas.base import Published, column
from schemas.published.common import currency

BASES = ("unreported", "sold", "unsold", "planned")
_BASES = (
    "unreported: repairs already made, whose claims have not come. sold: later repairs on parts"
    " already sold. unsold: on parts made and not yet sold. planned: on parts not yet made."
)


class _OfProduct(Published):
    product: str = column("The product family.")


def _end(side: str, of: str) -> Any:
    return column(f"The {side} end of the two-sided prediction interval of {of}.", blank=True)


def _cost() -> Any:
    return column("Their expected cost. Empty with no costs that can be added up.", blank=True)


class ClaimsForecast(_OfProduct):
    """One row per product and month of repair after the as-of month: the claims expected on parts
    already sold, to the end of warranty. Bounds do not add up over months: see warranty_reserve."""

    _key = ("product", "month")

    month: date = column("The month of repair.", kind="month")
    expected: float = column("The claims expected. Empty with too little history.", blank=True)
    lower: float = _end("lower", "the claims")
    upper: float = _end("upper", "the claims")
    cost: float = _cost()
    cost_lower: float = _end("lower", "the cost")
    cost_upper: float = _end("upper", "the cost")
    note: str = column("Why a figure is missing, or what it leaves out.", blank=True)
    currency: str = currency()


class ClaimsForecastDetail(_OfProduct):
    """One row per project, component, basis and month of repair: the claims expected. The rows
    with the basis sold add up to claims_forecast."""

    _key = ("product", "project", "component", "basis", "month")

    project: str = column("The project.")
    component: str = column(
        "The component at fault, No trouble found or Misuse. Not analysed, for a project with no"
        " analyses."
    )
    basis: str = column(_BASES, isin=list(BASES))
    month: date = column("The month of repair.", kind="month")
    expected: float = column("The claims expected.")
    cost: float = _cost()
    currency: str = currency()


class WarrantyReserve(_OfProduct):
    """One row per product, basis and horizon: the claims still to pay. Rows overlap, so filter on
    basis and horizon before adding products. Bounds do not add up."""

    _key = ("product", "basis", "horizon")

    basis: str = column(
        f"{_BASES} reserve: unreported and sold together. all: the four together.",
        isin=[*BASES, "reserve", "all"],
    )
    horizon: str = column(
        "All repairs to the end of warranty, or those in the 12 months after the as-of month.",
        isin=["end of warranty", "next 12 months"],
    )
    expected: float = column("The claims expected. Empty with too little history.", blank=True)
    lower: float = _end("lower", "the claims")
    upper: float = _end("upper", "the claims")
    cost: float = _cost()
    cost_lower: float = _end("lower", "the cost")
    cost_upper: float = _end("upper", "the cost")
    extrapolated_share: float = column(
        "The share of the claims at ages that no part of the product has reached.", blank=True
    )
    note: str = column("Why a figure is missing, or what it leaves out.", blank=True)
    currency: str = currency()
    yearly_inflation: float = column("The yearly rise of costs that is assumed, such as 0.03.")


class ReserveByCustomer(Published):
    """One row per customer: what has been paid, and the reserve to the end of warranty. `expected`
    and `cost` add up to the basis reserve of warranty_reserve. Bounds do not add up."""

    _key = ("customer",)

    customer: str = column("The customer.")
    paid_claims: int = column("All the claims delivered and known by the as-of month.")
    paid_cost: float = column("The sum of their costs as delivered, net of credits.", blank=True)
    expected: float = column("The claims still to pay. Empty with no forecast.", blank=True)
    lower: float = _end("lower", "the claims")
    upper: float = _end("upper", "the claims")
    cost: float = _cost()
    cost_lower: float = _end("lower", "the cost")
    cost_upper: float = _end("upper", "the cost")
    total_claims: float = column("paid_claims plus expected.", blank=True)
    total_cost: float = column("paid_cost plus cost.", blank=True)
    unpriced_claims: int = column("Of paid_claims, those with no cost.")
    outside_claims: int = column(
        "Of paid_claims, those of a kind that is not forecast: outside the study or the warranty."
    )
    note: str = column("Why a figure is missing, or what it leaves out.", blank=True)
    currency: str = currency()


class ClaimsByMonth(_OfProduct):
    """One row per product and month of repair up to the as-of month: the claims of the kind that
    is forecast."""

    _key = ("product", "month")

    month: date = column("The month of repair.", kind="month")
    reported: int = column("The claims received.")
    unreported: float = column("Those still expected. Empty with no forecast.", blank=True)


class ForecastBacktest(_OfProduct):
    """One row per product and past month: the forecast that would have been made then, for the
    months since and the parts sold by then, against what came."""

    _key = ("product", "months_ago")

    months_ago: int = column("How many months before the as-of month the forecast is made.")
    made_month: date = column("That month.", kind="month")
    forecast: float = column("The claims forecast for the months since.", blank=True)
    expected: float = column(
        "The part of them that should by now be reported, and have a usable age.", blank=True
    )
    lower: float = _end("lower", "that part")
    upper: float = _end("upper", "that part")
    observed: int = column("The claims that came, to compare with expected.")
    error: float = column("expected over observed, less 1.", blank=True)
    within_interval: bool = column("Whether observed is from lower to upper.", blank=True)
    expected_cost: float = column("The cost forecast for the expected claims.", blank=True)
    observed_cost: float = column("The cost of the observed claims.", blank=True)
    note: str = column("Why there is no forecast, or no verdict on its cost.", blank=True)
    currency: str = currency()
    cost_lower: float = _end("lower", "expected_cost")
    cost_upper: float = _end("upper", "expected_cost")
    cost_error: float = column("expected_cost over observed_cost, less 1.", blank=True)
    cost_within_interval: bool = column(
        "Whether observed_cost is from cost_lower to cost_upper.", blank=True
    )
