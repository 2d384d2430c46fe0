"""A warranty fleet simulated part by part, as the tables that a supplier would deliver."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from retex.simulate.causes import failure_codes, project_causes
from retex.simulate.extracts import record_claims
from retex.simulate.months import clock_month, to_days
from retex.simulate.seasons import month_factors
from retex.simulate.service import draw_cohorts, draw_repairs
from retex.simulate.spec import STANDARD, FleetSpec, Law

_CLAIM_COLUMNS = (
    *("claim_id", "project", "customer", "country", "vin", "position", "production_date"),
    *("sale_date", "repair_date", "reported_date", "mis", "mileage_km", "cost", "verbatim"),
)
_ANALYSIS_COLUMNS = (
    *("claim_id", "project", "customer", "country", "vin", "received_date", "failure_code"),
    *("root_cause", "responsibility", "production_date", "sale_date", "repair_date", "mis"),
)


@dataclass(frozen=True)
class Fleet:
    """The delivered tables by name, and the true law of each block."""

    tables: dict[str, pl.DataFrame]
    truth: pl.DataFrame


def simulate_fleet(spec: FleetSpec, seed: int = 0) -> Fleet:
    """Draws a fleet. One spec and seed always give the same tables."""
    customers = {customer.name: customer for customer in spec.customers}
    claims, volumes, factors = [], [], month_factors(spec, seed)
    for index, project in enumerate(spec.projects):
        # A stream per project, so that changing one project leaves the others as they were.
        rng = np.random.default_rng([seed, index])
        customer, causes = customers[project.customer], project_causes(spec, project, rng)
        cohorts = draw_cohorts(spec, project, customer.warranty_months, rng)
        repairs = draw_repairs(spec, project, causes, cohorts, factors, rng)
        vin = pl.lit(f"SIM{index:03}") + pl.col("vehicle").cast(pl.String).str.zfill(11)
        claims.append(
            record_claims(spec, project, customer, causes, repairs, rng).with_columns(vin=vin)
        )
        volumes.append(
            cohorts.with_columns(project=pl.lit(project.name), site=pl.lit(project.site))
        )
    tables = _claim_tables(spec, pl.concat(claims)) | _volume_tables(spec, pl.concat(volumes))
    return Fleet(tables | _lists(spec) | _actions(spec), _truth(spec))


def _claim_tables(spec: FleetSpec, claims: pl.DataFrame) -> dict[str, pl.DataFrame]:
    hidden = {"sale_date": {"mis"}, "mis": {"sale_date"}, "both": set()}[spec.age_columns]
    if not spec.with_reported_date:
        hidden.add("reported_date")
    claims = claims.sort("reported_date", maintain_order=True).with_columns(
        claim_id="W" + pl.int_range(1, pl.len() + 1).cast(pl.String).str.zfill(8)
    )
    return {
        "claims": claims.select(name for name in _CLAIM_COLUMNS if name not in hidden),
        "analyses": claims.filter("analysed").select(
            name for name in _ANALYSIS_COLUMNS if name not in hidden
        ),
    }


def _volume_tables(spec: FleetSpec, cohorts: pl.DataFrame) -> dict[str, pl.DataFrame]:
    def total(rows: pl.DataFrame, *key: str) -> pl.DataFrame:
        summed = rows.group_by(key).agg(pl.col("quantity").sum()).sort(key)
        return summed.filter(pl.col("quantity") > 0).with_columns(
            pl.col("^.*_month$").map_batches(
                lambda months: pl.Series(to_days(months.to_numpy())), pl.Date
            )
        )

    tables = {"production": total(cohorts, "project", "country", "site", "production_month")}
    if spec.with_sales:
        sold = cohorts.filter(pl.col("sale_month") <= clock_month(spec.cutoff))
        tables["sales"] = total(sold, "project", "country", "sale_month", "production_month")
    return tables


def _lists(spec: FleetSpec) -> dict[str, pl.DataFrame]:
    projects = [(p.name, p.product, p.customer, p.site, p.parts_per_vehicle) for p in spec.projects]
    technologies = [(p.name, *pair) for p in spec.projects for pair in p.technologies.items()]
    terms = [(c.name, *pair) for c in spec.customers for pair in c.warranty_months.items()]
    warranty_terms = _table(terms, customer=str, country=str, warranty_months=int)
    limits = {c.name: c.warranty_km for c in spec.customers if c.warranty_km}
    if limits and spec.with_warranty_km:
        warranty_km = pl.col("customer").replace_strict(limits, default=None, return_dtype=pl.Int64)
        warranty_terms = warranty_terms.with_columns(warranty_km=warranty_km)
    usage = _table([(spec.usage.km_per_year, spec.usage.log_sd)], km_per_year=float, log_sd=float)
    return ({"usage": usage} if spec.with_usage else {}) | {
        "sales_lag": _table(list(enumerate(spec.sales_lag)), lag_months=int, share=float),
        "projects": _table(
            projects, project=str, product=str, customer=str, site=str, parts_per_vehicle=int
        ),
        "technologies": _table(technologies, project=str, component=str, technology=str),
        "warranty_terms": warranty_terms,
        "failure_codes": failure_codes(spec),
    }


def _actions(spec: FleetSpec) -> dict[str, pl.DataFrame]:
    rows = [(c.component, c.technology, c.first_month, c.description) for c in spec.changes]
    actions = _table(rows, component=str, technology=str, effective_date=date, description=str)
    actions = actions.drop_nulls("description")
    return {"corrective_actions": actions} if actions.height else {}


def _latest_eta(spec: FleetSpec, component: str, technology: str, law: Law) -> float:
    factor = math.prod(
        change.factor
        for change in spec.changes
        if change.component == component
        and change.technology in (None, technology)
        and not (change.last_month or change.project or change.country)
    )
    return float(law.eta_months * factor ** (-1 / law.beta))


def _truth(spec: FleetSpec) -> pl.DataFrame:
    """The law of the latest production, of the blocks that have one Weibull law.

    Where it depends on usage, `Usage.unreliability` gives the fleet's share failed.
    """
    blocks = {
        (
            *(project.product, component.name, technology, law.beta),
            _latest_eta(spec, component.name, technology, law),
        )
        for project in spec.projects
        for component in spec.components
        for technology, law in component.laws.items()
        if technology == project.technologies.get(component.name, STANDARD)
        and law.fraction == 1
        and not any(mode.law for mode in component.modes)
    }
    return _table(
        sorted(blocks), product=str, component=str, technology=str, beta=float, eta_months=float
    )


def _table(rows: list, **types: type) -> pl.DataFrame:
    return pl.DataFrame(rows, schema=types, orient="row")
