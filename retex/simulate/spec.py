"""The description of a simulated warranty fleet. Make scenarios with `dataclasses.replace`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from retex.simulate.usage import Usage

STANDARD = "Standard"

# The shares of a month's production sold 0, 1, 2... months later.
USUAL_SALES_LAG = (
    *(0.3664, 0.2646, 0.1417, 0.08, 0.0501, 0.0316, 0.0196),
    *(0.0126, 0.0093, 0.0053, 0.0039, 0.0027, 0.0122),
)


@dataclass(frozen=True)
class Law:
    """A Weibull law, which only a `fraction` of the parts may be subject to.

    A vehicle's hazard grows as its usage to the power `usage_exponent`: 0 for a part that ages by
    time, and `beta` for one that ages by distance. The law's own hazard is the fleet's mean.
    """

    beta: float
    eta_months: float
    fraction: float = 1.0
    usage_exponent: float = 0.0

    def __post_init__(self) -> None:
        if not (self.beta > 0 and self.eta_months > 0):
            raise ValueError(f"beta and eta_months must be positive: {self}")
        if not 0 < self.fraction <= 1:
            raise ValueError(f"fraction must be above 0 and at most 1: {self}")

    def cumulative_hazard(self, age_months: NDArray) -> NDArray:
        weibull = (age_months / self.eta_months) ** self.beta
        return weibull if self.fraction == 1 else -np.log1p(self.fraction * np.expm1(-weibull))

    def age_months(self, cumulative_hazard: NDArray) -> NDArray:
        if self.fraction < 1:
            cumulative_hazard = -np.log1p(np.expm1(-cumulative_hazard) / self.fraction)
        return self.eta_months * cumulative_hazard ** (1 / self.beta)


@dataclass(frozen=True)
class Mode:
    """A failure mode. It takes `weight` over the sum of weights of its component's hazard; or
    it has a `law` of its own, which adds to that hazard."""

    name: str
    weight: float = 1.0
    verbatims: tuple[str, ...] = ()
    root_causes: tuple[str, ...] = ()
    law: Law | None = None


@dataclass(frozen=True)
class Component:
    """A component, with the law of each of its technologies."""

    name: str
    laws: Mapping[str, Law]
    modes: tuple[Mode, ...] = (Mode("Failed"),)
    cost_factor: float = 1.0  # multiplies the project's mean_cost


@dataclass(frozen=True)
class Customer:
    """A carmaker, and what it delivers."""

    name: str
    warranty_months: Mapping[str, int]  # by country
    first_repair_month: date | None = None  # earlier repairs are not in the extract
    cutoff: date | None = None  # a late delivery: its extract stops on this day
    warranty_km: float | None = None


@dataclass(frozen=True)
class Project:
    """A part made for one vehicle model. A component not in `technologies` is Standard."""

    name: str
    product: str
    customer: str
    site: str
    countries: Mapping[str, float]  # shares of the volume
    production_start: date
    production_months: int
    monthly_parts: float
    parts_per_vehicle: int = 1
    sampling_level: float = 0.3
    technologies: Mapping[str, str] = field(default_factory=dict)
    mean_cost: float = 400.0


@dataclass(frozen=True)
class Sampling:
    """What multiplies a project's `sampling_level` to give the chance that a part comes back.

    A country or year that is not listed has the factor 1. The factor for age falls from
    `new_part_factor` at age 0 towards 1, its excess halving every `halving_months`.

    `by_component` and `cost_exponent` make returns depend on the failure. The factor for cost is
    the claim's cost over its project's `mean_cost`, to that power.
    """

    by_country: Mapping[str, float] = field(default_factory=dict)
    by_repair_year: Mapping[int, float] = field(default_factory=dict)
    new_part_factor: float = 1.0
    halving_months: float = 12.0
    mean_return_days: float = 0.0  # from the claim's report to the part's reception
    by_component: Mapping[str, float] = field(default_factory=dict)
    cost_exponent: float = 0.0


@dataclass(frozen=True)
class Change:
    """Parts made from `first_month` to `last_month` have `factor` times a component's hazard.

    With a `description` it is a corrective action, and is delivered as one.
    """

    component: str
    factor: float
    first_month: date
    last_month: date | None = None
    technology: str | None = None
    project: str | None = None
    description: str | None = None
    country: str | None = None


@dataclass(frozen=True)
class Campaign:
    """A `share` of the parts under warranty is replaced, failed or not, in the `months` that
    start with `first_month`. The claims look like failures of the component."""

    component: str
    share: float
    first_month: date
    months: int = 1
    project: str | None = None


@dataclass(frozen=True)
class FleetSpec:
    """A fleet, and the way that its extracts are delivered."""

    components: tuple[Component, ...]
    projects: tuple[Project, ...]
    customers: tuple[Customer, ...]
    cutoff: date  # the last day that the extracts know of
    scale: float = 1.0  # multiplies every volume
    sales_lag: tuple[float, ...] = USUAL_SALES_LAG
    sampling: Sampling = Sampling()
    no_trouble_found: Law | None = None
    misuse: Law | None = None
    # A replacement part has this multiple of a new part's hazard; 0 gives no second claims.
    replacement_hazard: float = 1.0
    mean_reporting_days: float = 0.0
    with_reported_date: bool = True
    with_sales: bool = False
    no_age_share: float = 0.0  # claims with neither a sale date nor months in service
    age_columns: Literal["sale_date", "mis", "both"] = "both"
    mis_convention: Literal["calendar", "completed", "started"] = "calendar"
    changes: tuple[Change, ...] = ()
    usage: Usage = field(default_factory=Usage)
    with_usage: bool = False  # whether the table usage is delivered
    with_warranty_km: bool = True  # whether warranty_terms states a limit that applies
    campaigns: tuple[Campaign, ...] = ()
    # Each project's hazard of each component has a lognormal factor of median 1 and this spread.
    project_log_sd: float = 0.0
    # Every hazard follows a yearly wave, this share above its mean in January and below in July.
    winter_excess: float = 0.0
    month_log_sd: float = 0.0  # a lognormal factor for each month of repair, shared by all projects
    yearly_inflation: float = 0.0  # of costs; mean_cost is that of the first month of production

    def __post_init__(self) -> None:
        if not abs(self.winter_excess) <= 1:
            raise ValueError(f"winter_excess must be from -1 to 1, not {self.winter_excess}")
        terms = {customer.name: customer.warranty_months for customer in self.customers}
        names = {component.name for component in self.components}
        if strangers := {change.component for change in self.changes} - names:
            raise ValueError(f"changes name unknown components: {sorted(strangers)}")
        others = {campaign.component for campaign in self.campaigns}
        if strangers := others.union(self.sampling.by_component) - names:
            raise ValueError(f"campaigns or sampling name unknown components: {sorted(strangers)}")
        for project in self.projects:
            if uncovered := set(project.countries) - set(terms.get(project.customer, ())):
                raise ValueError(f"{project.customer} has no warranty in {sorted(uncovered)}")
            if unknown := set(project.technologies) - names:
                raise ValueError(f"{project.name} names unknown components: {sorted(unknown)}")
            for component in self.components:
                technology = project.technologies.get(component.name, STANDARD)
                if technology not in component.laws:
                    raise ValueError(f"{project.name}: {component.name} has no law {technology}")
