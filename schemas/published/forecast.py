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
    campaign_claims: float = column(
        "Of those received, the extra claims of forecast_campaigns, which are not projected."
    )


class ForecastCampaigns(_OfProduct):
    """One row per project and month of repair that the forecast leaves out, because its claims are
    far above those of the months around. It is not fitted, projected or judged in the backtest."""

    _key = ("product", "project", "month")

    project: str = column("The project.")
    month: date = column("The month of repair.", kind="month")
    finding: str = column(
        "campaign: the table campaigns has the month as a campaign or a flood. spike: it shows only"
        " in the count of all claims.",
        isin=["campaign", "spike"],
    )
    components: str = column("The components that the table campaigns names.", blank=True)
    claims: int = column("The month's claims that have been received and have a usable age.", ge=0)
    expected: float = column("Those expected from age, month of production and season.", ge=0)
    extra_claims: float = column("claims less expected, or 0 if that is negative.", ge=0)
    cost: float = column("The cost of claims. Empty with no costs to add up.", blank=True)
    extra_cost: float = column("cost, less that of the ordinary claims among them.", blank=True)
    currency: str = currency()


class ForecastEffects(_OfProduct):
    """One row per project, effect and month: what multiplies the claim rate in the forecast."""

    _key = ("product", "project", "effect", "month")

    project: str = column("The project.")
    effect: str = column(
        "level: the month's parts against the project's median ones. action: the parts after a"
        " declared corrective action against those before. step: the same for a change found in the"
        " claims. batch: a run of months against those around. launch: the first three months"
        " against the rest. season: the month of repair against the year's mean.",
        isin=["level", "action", "step", "batch", "launch", "season"],
    )
    month: date = column("The effect's first month.", kind="month")
    last_month: date = column("The last month of a level or a batch.", kind="month", blank=True)
    month_of: str = column(
        "What the months count: production; sale, where the volumes give no production month; or"
        " repair, for the season.",
        isin=["production", "sale", "repair"],
    )
    component: str = column(
        "The components of an action, or the one to which the analyses put a change down.",
        blank=True,
    )
    factor: float = column("The factor on the rate of all claims, whatever their cause.", gt=0)
    lower: float = column("Its lower confidence bound. Empty for the season.", blank=True)
    upper: float = column("Its upper confidence bound. Empty for the season.", blank=True)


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
