"""What the supplier learns of the repairs: claims, and analyses of a drifting sample."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.simulate.causes import Cause
from retex.simulate.months import clock_month, to_days
from retex.simulate.spec import Customer, FleetSpec, Project, Sampling


def record_claims(
    spec: FleetSpec,
    project: Project,
    customer: Customer,
    causes: list[Cause],
    repairs: pl.DataFrame,
    rng: np.random.Generator,
) -> pl.DataFrame:
    """One row per claim delivered, with its part's analysis and whether that is known."""
    if customer.warranty_km:
        repairs = repairs.filter(pl.col("monthly_km") * pl.col("age") <= customer.warranty_km)
    count = repairs.height
    sold, age, cause = (repairs[name].to_numpy() for name in ("sold", "age", "cause"))
    repair_date = to_days(sold + age)
    reported_date = repair_date + _delays(spec.mean_reporting_days, count, rng)
    mis = {
        "calendar": np.floor(sold + age) - np.floor(sold),
        "completed": np.floor(age),
        "started": np.floor(age) + 1,
    }[spec.mis_convention]
    positions = [str(number + 1) for number in range(project.parts_per_vehicle)]
    if project.parts_per_vehicle == 2:
        positions = ["Left", "Right"]
    cost_factor = np.array([each.cost_factor for each in causes], float)[cause]
    start = clock_month(min(each.production_start for each in spec.projects))
    cost_factor *= (1 + spec.yearly_inflation) ** ((sold + age - start) / 12)
    claims = repairs.select("country", "vehicle", "age").with_columns(
        project=pl.lit(project.name),
        customer=pl.lit(customer.name),
        position=pl.Series(positions).gather(repairs["position"]),
        production_date=to_days(repairs["produced"].to_numpy()),
        sale_date=to_days(sold),
        repair_date=repair_date,
        reported_date=reported_date,
        received_date=reported_date + _delays(spec.sampling.mean_return_days, count, rng),
        mis=mis.astype(np.int64),
        mileage_km=spec.usage.read_odometers(repairs["monthly_km"].to_numpy() * age, rng),
        cost=np.round(project.mean_cost * cost_factor * rng.gamma(12, 1 / 12, count), 2),
        verbatim=_pick([each.mode.verbatims for each in causes], cause, rng),
        root_cause=_pick([each.mode.root_causes for each in causes], cause, rng),
        failure_code=pl.Series([c.failure_code for c in causes], dtype=pl.String).gather(cause),
        responsibility=pl.Series([each.responsibility for each in causes]).gather(cause),
    )
    favour = np.array([spec.sampling.by_component.get(c.component or "", 1.0) for c in causes])
    dearness = (claims["cost"] / project.mean_cost) ** spec.sampling.cost_exponent
    chance = project.sampling_level * _drift(spec.sampling) * (dearness * favour[cause])
    returned = pl.Series(rng.random(count)) < chance
    has_age = pl.Series(rng.random(count) >= spec.no_age_share)
    claims = claims.with_columns(
        pl.when(has_age).then(pl.col("sale_date", "mis")),
        analysed=returned & (pl.col("received_date") <= spec.cutoff),
    ).filter(pl.col("reported_date") <= min(spec.cutoff, customer.cutoff or spec.cutoff))
    if customer.first_repair_month:
        return claims.filter(pl.col("repair_date") >= customer.first_repair_month.replace(day=1))
    return claims


def _drift(sampling: Sampling) -> pl.Expr:
    halvings = pl.col("age") / sampling.halving_months
    factor = 1 + (sampling.new_part_factor - 1) * 0.5**halvings
    for country, value in sampling.by_country.items():
        factor *= pl.when(pl.col("country") == country).then(value).otherwise(1.0)
    for year, value in sampling.by_repair_year.items():
        factor *= pl.when(pl.col("repair_date").dt.year() == year).then(value).otherwise(1.0)
    return factor


def _delays(mean_days: float, count: int, rng: np.random.Generator) -> NDArray:
    return np.round(rng.gamma(2, mean_days / 2, count)).astype("timedelta64[D]")


def _pick(texts: list[tuple[str, ...]], cause: NDArray, rng: np.random.Generator) -> pl.Series:
    """For each claim, one of the texts of its cause."""
    choices = [options or (None,) for options in texts]
    sizes = np.array([len(options) for options in choices])
    flat = pl.Series([text for options in choices for text in options], dtype=pl.String)
    return flat.gather((np.cumsum(sizes) - sizes)[cause] + rng.integers(sizes[cause]))
