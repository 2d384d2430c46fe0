"""What happens to one project's parts: production, sale, and repairs under warranty."""

from collections.abc import Mapping

import numpy as np
import polars as pl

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
    rng: np.random.Generator,
) -> pl.DataFrame:
    """One row per repair, with instants on the clock of `months`. Some are past the cut-off."""
    parts, warranty, production_month, sale_month = (
        cohorts[name].to_numpy()
        for name in ("quantity", "warranty", "production_month", "sale_month")
    )
    horizon = np.clip(clock_month(spec.cutoff) + 1 - sale_month, 0, warranty)
    part, age, cause = first_failures(causes, parts, production_month, horizon, rng)
    cohort = np.searchsorted(np.cumsum(parts), part, side="right")

    # A replacement starts new, under what is left of the vehicle's warranty.
    replaced, replacement_age, second_cause = first_failures(
        causes,
        np.ones_like(part),
        production_month[cohort],
        np.maximum(horizon[cohort] - age, 0),
        rng,
        spec.replacement_hazard,
    )
    part, cohort = np.append(part, part[replaced]), np.append(cohort, cohort[replaced])
    age, cause = np.append(age, age[replaced] + replacement_age), np.append(cause, second_cause)

    vehicle, position = np.divmod(part, project.parts_per_vehicle)
    seen, of_vehicle = np.unique(vehicle, return_inverse=True)
    sale_time, production_time = rng.random((2, seen.size))[:, of_vehicle]
    sold = sale_month[cohort] + sale_time
    made_in = production_month[cohort]
    return pl.DataFrame(
        {
            "country": cohorts["country"].gather(cohort),
            "vehicle": vehicle,
            "position": position,
            "produced": made_in + production_time * np.minimum(sold - made_in, 1),
            "sold": sold,
            "age": age,
            "cause": cause,
            "monthly_km": rng.lognormal(np.log(1100), 0.45, seen.size)[of_vehicle],
        }
    )
