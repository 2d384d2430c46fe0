"""What has been paid, and why the reserve moved from one release to the next."""

from datetime import date

from schemas.base import Published, column
from schemas.published.common import currency

OPENING, CLOSING = "opening reserve", "closing reserve"
CURRENCY, PAID, SALES = "change of currency", "claims paid", "new sales"
CAMPAIGNS, RATES, COSTS = "campaigns", "change of rates", "change of costs"
SCOPE = "change of scope"
MOVEMENTS = (OPENING, CURRENCY, PAID, SALES, CAMPAIGNS, RATES, COSTS, SCOPE, CLOSING)


class _OfProject(Published):
    product: str = column("The product family.")
    project: str = column("The project.")


class ClaimsPaid(_OfProject):
    """One row per project and month of repair: the claims received of the kind that is forecast.
    They add up to `reported` in claims_by_month."""

    _key = ("product", "project", "repair_month")

    repair_month: date = column("The month of repair.", kind="month")
    claims: int = column("The claims received, second claims included.")
    costed_claims: int = column("Of those, the ones that have a cost.")
    cost: float = column(
        "Their cost. A claim with none takes the mean of the month, or else of the project.",
        blank=True,
    )
    currency: str = currency()


class ForecastBySaleMonth(_OfProject):
    """One row per project and month of sale: the claims on the parts sold in it. `expected` adds up
    to the basis sold of warranty_reserve."""

    _key = ("product", "project", "sale_month")

    sale_month: date = column(
        "The month of sale. Where ages count completed months, half of each month's parts stand in"
        " the next.",
        kind="month",
    )
    units: float = column("The parts sold.")
    expected: float = column("Their repairs after the as-of month, if forecast.", blank=True)
    cost: float = column("The cost of those repairs.", blank=True)
    lifetime_claims: float = column(
        "Their claims over the whole warranty: received, unreported and expected. Campaigns are"
        " left out, as are repairs that no extract covers.",
        blank=True,
    )
    lifetime_cost: float = column("The cost of those claims.", blank=True)
    currency: str = currency()


class ReserveMovements(Published):
    """One row per release, product and movement: the way from the reserve of the release before
    to its own. The opening reserve and the movements add up to the closing reserve, in claims and
    in cost. Like block_history, it depends on the workspace's past."""

    _key = ("release_id", "product", "position")

    release_id: str = column("The release, which may since have been pruned.")
    product: str = column("The product family.")
    position: int = column("The movement's place in the order of reading.")
    movement: str = column(
        "A reserve, or what moved it. Currency, campaigns and scope have a row only if they did.",
        isin=list(MOVEMENTS),
    )
    claims: float = column("The claims. Empty for a reserve that was not forecast.", blank=True)
    cost: float = column("Their cost. Negative where it lowers the reserve.", blank=True)
    currency: str = currency()
    note: str = column("What the movement holds, or why it is only an estimate.", blank=True)
    as_of_month: date = column("The release's as-of month.", kind="month", blank=True)
    compared_with: str = column("The release that gives the opening reserve.")
    latest: bool = column("Whether release_id is the release that holds this table.")
    withdrawn: bool = column(
        "Whether a later refresh started from an earlier release, as it does after going back."
    )
