"""The reserve after fixes, launches, batches, winters and campaigns, on simulated fleets.

python -m benchmarks.real_fleets.reserve [SEEDS] [SCENARIO...]

Each fleet is simulated to the end of its warranties. The pipeline gets what was known at the as-of
date, and its forecast is compared with the claims that then came on the parts sold by that date.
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
from retex.simulate import Campaign, Change, FleetSpec, simulate_fleet
from warehouse.core.run import Run

AS_OF, YEAR_END, ALL_REPORTED = CLEAN.cutoff, date(2026, 12, 31), date(2029, 12, 31)
NAMES = tuple(component.name for component in CLEAN.components)
RECENT = date(2024, 7, 1)
FIRST_SEED = 200  # the priors were chosen on lower seeds


def changed(
    factor: float, first: date, last: date | None = None, *names: str, declared: bool = False
) -> tuple[Change, ...]:
    description = "New design" if declared else None
    return tuple(Change(n, factor, first, last, description=description) for n in names or NAMES)


def launch(start: date) -> tuple[Change, ...]:
    """Three times the hazard at first; the excess falls by e every 8 months."""
    months = pl.date_range(start, start.replace(start.year + 3), "1mo", eager=True)
    factors = 1 + 2 * np.exp(-np.arange(months.len()) / 8)
    return sum((changed(f, m, m) for f, m in zip(factors, months, strict=True)), ())


def no_claim_dates(tables: Tables, kept: float = 0) -> Tables:
    dated = pl.when(pl.int_range(pl.len()) % 10 < 10 * kept).then("production_date")
    analyses = tables["analyses"].drop("production_date", strict=False)
    return tables | {"claims": tables["claims"].with_columns(dated), "analyses": analyses}


def sales_only(tables: Tables) -> Tables:
    tables = no_claim_dates(tables)
    sales = tables["sales"].group_by("project", "country", "sale_month", maintain_order=True)
    tables["sales"] = sales.agg(pl.sum("quantity"))
    return {name: rows for name, rows in tables.items() if name != "production"}


@dataclass(frozen=True)
class Case:
    spec: FleetSpec
    deliver: Callable[[Tables], Tables] = dict


FIX = replace(CLEAN, changes=changed(0.5, RECENT))
BATCH = changed(3, date(2024, 10, 1), date(2024, 12, 1))
CAMPAIGN = (Campaign("Driver", 0.005, date(2025, 3, 1)),)
YOUNG = replace(CLEAN, projects=tuple(replace(p, production_start=RECENT) for p in CLEAN.projects))
CASES = {
    "clean": Case(CLEAN),
    "fix": Case(FIX),
    "fix-declared": Case(replace(CLEAN, changes=changed(0.5, RECENT, declared=True))),
    "launch": Case(replace(CLEAN, changes=launch(date(2021, 1, 1)))),
    "batch": Case(replace(CLEAN, changes=BATCH)),
    "winter": Case(replace(CLEAN, winter_excess=0.4)),
    "campaign": Case(replace(CLEAN, campaigns=CAMPAIGN)),
    "mix": Case(
        replace(
            CLEAN,
            changes=launch(date(2021, 1, 1)) + FIX.changes + BATCH,
            winter_excess=0.4,
            campaigns=CAMPAIGN,
        )
    ),
    "wear-out-batch": Case(
        replace(CLEAN, changes=changed(8, date(2024, 10, 1), date(2024, 12, 1), "Motor"))
    ),
    "motor-fix": Case(replace(CLEAN, changes=changed(0.3, date(2024, 1, 1), None, "Motor"))),
    "motor-fix-declared": Case(
        replace(CLEAN, changes=changed(0.3, date(2024, 1, 1), None, "Motor", declared=True))
    ),
    "motor-fix-one-project": Case(
        replace(CLEAN, scale=3, changes=(Change("Motor", 0.2, date(2024, 1, 1), project="A1"),))
    ),
    "fix-undated-claims": Case(FIX, no_claim_dates),
    "fix-half-dated": Case(FIX, lambda tables: no_claim_dates(tables, 0.5)),
    "fix-sales-only": Case(replace(FIX, with_sales=True), sales_only),
    "campaign-last-3-months-one-project": Case(
        replace(CLEAN, campaigns=(Campaign("Driver", 0.005, date(2025, 10, 1), 3, "A2"),))
    ),
    "scattered-months": Case(replace(CLEAN, month_log_sd=0.3)),
    "young": Case(YOUNG),
    "young-launch": Case(replace(YOUNG, changes=launch(RECENT))),
}


def known_and_to_come(spec: FleetSpec, seed: int) -> tuple[Tables, pl.DataFrame]:
    """The delivery at the as-of date, and the later claims on the parts sold by then."""
    tables = simulate_fleet(replace(spec, cutoff=ALL_REPORTED), seed).tables
    claims, known = tables["claims"].drop("verbatim"), pl.col("reported_date") <= AS_OF
    delivery = tables | {
        "claims": claims.filter(known),
        "analyses": tables["analyses"].filter(pl.col("received_date") <= AS_OF),
    }
    if "sales" in tables:
        delivery["sales"] = tables["sales"].filter(pl.col("sale_month") <= AS_OF)
    if spec.campaigns:  # a campaign's late claims are no part of the reserve
        claims = simulate_fleet(replace(spec, cutoff=ALL_REPORTED, campaigns=()), seed).tables[
            "claims"
        ]
    return delivery, claims.filter(~known, pl.col("sale_date") <= AS_OF)


def side_by_side(fleets: list[Tables]) -> Tables:
    """One delivery in which each fleet is a product, with projects and customers of its own."""
    own = pl.selectors.by_name(
        "product", "project", "customer", "claim_id", "vin", require_all=False
    )
    for tables in fleets:
        if "corrective_actions" in tables:
            actions = tables["corrective_actions"]
            tables["corrective_actions"] = actions.with_columns(product=pl.lit("Lamp"))
    return {
        name: pl.concat(each[name].with_columns(own + f"S{i}") for i, each in enumerate(fleets))
        if rows.select(own).width
        else rows
        for name, rows in fleets[0].items()
    }


def run_case(folder: Path, case: Case, seeds: int, settings: str = "") -> tuple[Run, pl.DataFrame]:
    """The run, and the claims to come of each `product`."""
    fleets = [known_and_to_come(case.spec, FIRST_SEED + seed) for seed in range(seeds)]
    delivery = side_by_side([case.deliver(tables) for tables, _ in fleets])
    tiny = replace(CLEAN, scale=0.01)
    run = run_fleet(
        folder, tiny, 0, "warranty_reserve", deliver=lambda _: delivery, settings=settings
    )
    came = pl.concat(
        claims.select("repair_date", "cost", product=pl.lit(f"LampS{seed}"))
        for seed, (_, claims) in enumerate(fleets)
    )
    return run, came


def summary(reserve: pl.DataFrame, monthly: pl.DataFrame, came: pl.DataFrame) -> str:
    """For each figure: the median error and its median size, the coverage, and the half width."""
    in_year = pl.col("repair_date").is_between(AS_OF, YEAR_END, "right")
    truth = came.group_by("product").agg(year=in_year.sum(), count=pl.len(), paid=pl.sum("cost"))
    months = came.filter(in_year).group_by("product", month=pl.col("repair_date").dt.month_start())
    year = reserve.filter(basis="sold", horizon="next 12 months").join(truth, on="product")
    whole = reserve.filter(basis="reserve", horizon="end of warranty").join(truth, on="product")
    figures = {
        "12 months": year["expected", "lower", "upper", "year"],
        "reserve": whole["expected", "lower", "upper", "count"],
        "its cost": whole["cost", "cost_lower", "cost_upper", "paid"],
        "months": monthly.join(months.len(), on=["product", "month"])[
            "expected", "lower", "upper", "len"
        ],
    }
    parts = []
    for name, rows in figures.items():
        expected, lower, upper, true = rows.to_numpy().T
        error, held = expected / true - 1, (lower <= true) & (true <= upper)
        parts.append(
            f"{name} {np.median(error):+.1%} |{np.median(np.abs(error)):.1%}| {held.mean():.0%}"
            f" ±{np.median((upper - lower) / expected) / 2:.1%}"
        )
    return "; ".join(parts)


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 20
    for title in sys.argv[2:] or CASES:
        with tempfile.TemporaryDirectory() as place:
            done, later = run_case(
                Path(place), CASES[title], count, "forecast.backtest_months = []"
            )
            tables = done.read("warranty_reserve"), done.read("claims_forecast")
            print(f"{title}: {summary(*tables, later)}", flush=True)
