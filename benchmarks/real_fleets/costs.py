"""The reserve's cost against what simulated fleets went on to pay.

python -m benchmarks.real_fleets.costs [SEEDS] [SCENARIO...]
"""

import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.real_fleets.fleets import CLEAN, Tables, run_fleet
from retex.simulate import Customer, FleetSpec, simulate_fleet
from retex.simulate.spec import Campaign, Change

AS_OF, ALL_PAID = CLEAN.cutoff, date(2032, 12, 31)
col = pl.col


@dataclass(frozen=True)
class Case:
    """`cost` gives the claims other costs than the simulator's."""

    spec: FleetSpec = CLEAN
    cost: Callable[[pl.DataFrame, np.random.Generator], pl.Expr] = lambda *_: col("cost")
    yearly_inflation: float = 0.0


def _young(months: int) -> FleetSpec:
    start = date(AS_OF.year - (months - 1) // 12, 12 - (months - 1) % 12, 1)
    projects = (
        replace(p, production_start=start, production_months=months) for p in CLEAN.projects
    )
    return replace(CLEAN, projects=tuple(projects), scale=3)


def _heavy(claims: pl.DataFrame, random: np.random.Generator) -> pl.Expr:
    return col("cost") * pl.Series(random.lognormal(-0.72, 1.2, claims.height))


def _by_country(*_: object) -> pl.Expr:
    return col("cost") * pl.when(country="France").then(1.5).otherwise(0.5)


def _after_a_rise(*_: object) -> pl.Expr:
    return col("cost") * pl.when(col("repair_date").dt.year() >= 2025).then(1.25).otherwise(1)


_INFLATED = replace(CLEAN, yearly_inflation=0.06)
_TERMS = tuple(Customer(c.name, {"France": 24, "China": 60}) for c in CLEAN.customers)
CASES = {
    "dear-parts-late": Case(),
    "inflation-stated": Case(_INFLATED, yearly_inflation=0.06),
    "inflation-unstated": Case(_INFLATED),
    "price-rise": Case(cost=_after_a_rise),
    "heavy-tail": Case(cost=_heavy),
    "countries": Case(replace(CLEAN, customers=_TERMS), _by_country),
    "dear-part-fixed": Case(
        replace(CLEAN, changes=(Change("Motor", 0.2, date(2024, 1, 1), description="New gear"),))
    ),
    "cheap-campaign": Case(replace(CLEAN, campaigns=(Campaign("Seal", 0.005, date(2025, 3, 1)),))),
    "small": Case(replace(CLEAN, scale=0.04)),
    "young-24": Case(_young(24)),
    "young-15": Case(_young(15)),
}


def delivered(case: Case, seed: int) -> tuple[Tables, pl.DataFrame]:
    """The tables known at the as-of month, and the claims that its reserve should pay."""
    tables = simulate_fleet(replace(case.spec, cutoff=ALL_PAID), seed).tables
    claims = tables["claims"].drop("verbatim", "mileage_km")
    claims = claims.with_columns(cost=case.cost(claims, np.random.default_rng(seed)).round(2))
    known = col("reported_date") <= AS_OF
    analyses = tables["analyses"].filter(col("received_date") <= AS_OF)
    return (
        tables | {"claims": claims.filter(known), "analyses": analyses},
        claims.filter(~known, col("sale_date") <= AS_OF),
    )


def outcomes(case: Case, seeds: int) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """The reserve by product and by customer, beside what came, and the backtests. Each seed is a
    product of one refresh."""
    names = pl.selectors.by_name(
        "product", "project", "customer", "claim_id", "vin", require_all=False
    )
    fleets, came = zip(*(delivered(case, seed) for seed in range(seeds)), strict=True)

    def apart(frames: tuple[pl.DataFrame, ...]) -> pl.DataFrame:
        if not frames[0].select(names).width:
            return frames[0]
        return pl.concat(rows.with_columns(names + f" {seed}") for seed, rows in enumerate(frames))

    delivery = {name: apart(tuple(fleet[name] for fleet in fleets)) for name in fleets[0]}
    claims = apart(came).join(delivery["projects"]["project", "product"], on="project")
    with tempfile.TemporaryDirectory() as folder:
        run = run_fleet(
            Path(folder),
            replace(CLEAN, scale=0.01),
            0,
            "warranty_reserve",
            deliver=lambda _: delivery,
            settings=f"forecast.yearly_inflation = {case.yearly_inflation}",
        )
        products = run.read("warranty_reserve").filter(basis="reserve", horizon="end of warranty")
        customers, tests = run.read("reserve_by_customer"), run.read("forecast_backtest")

    def judged(rows: pl.DataFrame, key: str) -> pl.DataFrame:
        paid = claims.group_by(key).agg(came=pl.len(), paid=pl.sum("cost"))
        return rows.join(paid, on=key).with_columns(
            error=col("cost") / col("paid") - 1,
            price_error=col("cost") / col("expected") / (col("paid") / col("came")) - 1,
            covered=col("paid").is_between("cost_lower", "cost_upper"),
        )

    return judged(products, "product"), judged(customers, "customer"), tests


def summary(products: pl.DataFrame, customers: pl.DataFrame, tests: pl.DataFrame) -> str:
    error, price, width = products.select(
        col("error", "price_error").median(),
        width=((col("cost_upper") - col("cost_lower")) / col("cost")).median(),
    ).row(0)
    verdicts = tests["cost_within_interval"]
    return (
        f"cost {error:+.1%}, of a claim {price:+.1%}, covered {products['covered'].sum()} of"
        f" {products.height}, width {width:.1%}; customers covered {customers['covered'].sum()} of"
        f" {customers.height}; backtests of cost held {verdicts.sum()} of {verdicts.count()};"
        f" trend noted {products['note'].str.contains('past costs have').sum()}"
    )


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 20
    for title in sys.argv[2:] or CASES:
        print(f"{title}: {summary(*outcomes(CASES[title], count))}", flush=True)
