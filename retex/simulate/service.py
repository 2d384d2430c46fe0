"""What happens to one project's parts: production, sale, and repairs under warranty."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.simulate.causes import Cause, first_failures
from retex.simulate.months import clock_month
from retex.simulate.spec import FleetSpec, Project


def draw_cohorts(
    spec: FleetSpec, project: Project, warranty_months: Mapping[str, int], rng: np.random.Generator
) -> pl.DataFrame:
    """One row per month of production, country and month of sale, with its parts."""
    start = clock_month(project.production_start)
    months = np.arange(start, min(start + project.production_months, clock_month(spec.cutoff) + 1))
    shares = np.outer(list(project.countries.values()), spec.sales_lag)
    monthly_vehicles = round(project.monthly_parts * spec.scale / project.parts_per_vehicle)
    vehicles = rng.multinomial(monthly_vehicles, shares.ravel() / shares.sum(), size=months.size)
    month, country, lag = np.indices((months.size, *shares.shape)).reshape(3, -1)
    return pl.DataFrame(
        {
            "country": pl.Series(list(project.countries)).gather(country),
            "warranty": np.array([warranty_months[name] for name in project.countries])[country],
            "production_month": months[month],
            "sale_month": months[month] + lag,
            "quantity": vehicles.ravel() * project.parts_per_vehicle,
        }
    )


def draw_repairs(
    spec: FleetSpec,
    project: Project,
    causes: list[Cause],
    cohorts: pl.DataFrame,
    month_factors: NDArray | None,
    rng: np.random.Generator,
) -> pl.DataFrame:
    """One row per repair, with instants on the clock of `months`. Some are past the cut-off, or
    past a limit of distance."""
    parts, warranty, production_month, sale_month = (
        cohorts[name].to_numpy()
        for name in ("quantity", "warranty", "production_month", "sale_month")
    )
    horizon = np.clip(clock_month(spec.cutoff) + 1 - sale_month, 0, warranty)
    usage, monthly_km = spec.usage, None
    if any(each.law.usage_exponent for each in causes):
        vehicles = int(parts.sum()) // project.parts_per_vehicle
        monthly_km = usage.draw_monthly_km(vehicles, rng).repeat(project.parts_per_vehicle)
    # Where the month matters, events are drawn at the worst month's hazard, and then thinned.
    peak, chance, second_chance, sale_times = 1.0, None, None, None
    if month_factors is not None:
        peak = month_factors[sale_month.min() :].max(initial=1)
        sale_times = rng.random(int(parts.sum()) // project.parts_per_vehicle)
        starts = sale_month.repeat(parts) + sale_times.repeat(project.parts_per_vehicle)
        chance = partial(_chance, month_factors / peak, starts)
    part, age, cause = first_failures(
        causes, cohorts, horizon, usage, monthly_km, rng, peak, chance
    )
    if month_factors is not None:
        second_chance = partial(_chance, month_factors / peak, starts[part] + age)
    cohort = np.searchsorted(np.cumsum(parts), part, side="right")

    # A replacement starts new, under what is left of the vehicle's warranty.
    replaced, replacement_age, second_cause = first_failures(
        causes,
        cohorts[cohort].with_columns(quantity=pl.lit(1, pl.Int64)),
        np.maximum(horizon[cohort] - age, 0),
        usage,
        None if monthly_km is None else monthly_km[part],
        rng,
        spec.replacement_hazard * peak,
        second_chance,
    )
    recalled, recall_time, recall_cause = _recalls(spec, project, causes, int(parts.sum()), rng)
    part = np.concatenate([part, part[replaced], recalled])
    cause = np.concatenate([cause, second_cause, recall_cause])
    age = np.append(age, age[replaced] + replacement_age)
    cohort = np.searchsorted(np.cumsum(parts), part, side="right")

    vehicle, position = np.divmod(part, project.parts_per_vehicle)
    seen, of_vehicle = np.unique(vehicle, return_inverse=True)
    sale_time, production_time = rng.random((2, seen.size))[:, of_vehicle]
    sold = sale_month[cohort] + (sale_time if sale_times is None else sale_times[vehicle])
    age = np.append(age, recall_time - sold[age.size :])
    made_in = production_month[cohort]
    driven = (
        usage.draw_monthly_km(seen.size, rng)[of_vehicle]
        if monthly_km is None
        else monthly_km[part]
    )
    return pl.DataFrame(
        {
            "country": cohorts["country"].gather(cohort),
            "vehicle": vehicle,
            "position": position,
            "produced": made_in + production_time * np.minimum(sold - made_in, 1),
            "sold": sold,
            "age": age,
            "cause": cause,
            "monthly_km": driven,
        }
    ).filter((age >= 0) & (age <= warranty[cohort]))


def _chance(by_month: NDArray, starts: NDArray, number: NDArray, age: NDArray) -> NDArray:
    return by_month.take((starts[number] + age).astype(np.int64), mode="clip")


def _recalls(
    spec: FleetSpec, project: Project, causes: list[Cause], parts: int, rng: np.random.Generator
) -> tuple[NDArray, NDArray, NDArray]:
    """The number, instant and cause of each part that a campaign calls in, in service or not."""
    components = [each.component for each in causes]
    drawn = [(np.zeros(0, np.int64), np.zeros(0), np.zeros(0, np.int64))]
    for campaign in spec.campaigns:
        if campaign.project in (None, project.name):
            number = rng.choice(parts, rng.binomial(parts, campaign.share), replace=False)
            instant = clock_month(campaign.first_month) + campaign.months * rng.random(number.size)
            cause = np.full(number.size, components.index(campaign.component))
            drawn.append((number, instant, cause))
    number, instant, cause = (np.concatenate(column) for column in zip(*drawn, strict=True))
    return number, instant, cause
