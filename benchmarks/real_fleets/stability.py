"""Campaigns, undeclared fixes, a harsh country and winters, on simulated fleets.

python -m benchmarks.real_fleets.stability [SEEDS[:FIRST]] [SCENARIO...]
"""

import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.real_fleets.fleets import BLOCK, CLEAN, Tables, run_fleet
from retex.months import month_number
from retex.simulate import FleetSpec, simulate_fleet
from retex.simulate.spec import Campaign, Change

NAMES = [component.name for component in CLEAN.components]
CHECKS = ("calendar", "production", "countries", "projects")
RECENT, HALFWAY = date(2024, 7, 1), date(2023, 7, 1)


@dataclass(frozen=True)
class Case:
    """`spec` takes the component at fault, which changes from seed to seed."""

    spec: Callable[[str], FleetSpec]
    deliver: Callable[[Tables], Tables] = dict
    step: date | None = None


def _kept(rows: pl.DataFrame, chance: pl.Expr) -> pl.DataFrame:
    return rows.filter(pl.Series(np.random.default_rng(rows.height).random(rows.height)) < chance)


def winter(tables: Tables, height: float = 0.4) -> Tables:
    """Thins the claims so that January has `height` more than the mean, and July as much less."""
    season = 1 + height * (2 * np.pi * (pl.col("repair_date").dt.month() - 1) / 12).cos()
    claims = _kept(tables["claims"], season / (1 + height))
    analyses = tables["analyses"].join(claims, on="claim_id", how="semi", maintain_order="left")
    return tables | {"claims": claims, "analyses": analyses}


def _never_returned(tables: Tables) -> Tables:
    """Leaves March 2024 its ordinary number of analyses, each component's in proportion."""
    month = pl.col("repair_date").dt.truncate("1mo")
    march, code = month == date(2024, 3, 1), "failure_code"
    around = month.is_between(date(2023, 12, 1), date(2024, 6, 1)) & ~march
    usual = around.sum().over(code) / 6 / march.sum().over(code)
    chance = pl.when(march & (usual < 0.3)).then(usual).otherwise(1)
    return tables | {"analyses": _kept(tables["analyses"], chance)}


def _campaign(first: date, months: int = 1, project: str | None = None) -> Callable[..., FleetSpec]:
    return lambda name: replace(CLEAN, campaigns=(Campaign(name, 0.005, first, months, project),))


def _fix(factor: float, first: date) -> Case:
    return Case(lambda name: replace(CLEAN, changes=(Change(name, factor, first),)), step=first)


def _fix_of_all(factor: float, project: str | None = None) -> Case:
    changes = tuple(Change(name, factor, RECENT, project=project) for name in NAMES)
    return Case(lambda _: replace(CLEAN, changes=changes), step=RECENT)


def reworded(tables: Tables) -> Tables:
    """From March 2025, claims cost a third more and dealers write one of two stock phrases."""
    since = pl.col("repair_date") >= date(2025, 3, 1)
    phrase = pl.when(pl.int_range(pl.len()) % 2 == 0).then(pl.lit("Lamp replaced"))
    claims = tables["claims"].with_columns(
        cost=pl.col("cost") * (1 + since / 3),
        verbatim=pl.when(since).then(phrase.otherwise(pl.lit("Faulty"))).otherwise("verbatim"),
    )
    return tables | {"claims": claims}


CASES = {
    "clean": Case(lambda _: CLEAN),
    "winter": Case(lambda _: replace(CLEAN, scale=1.4), winter),
    "reworded": Case(lambda _: CLEAN, reworded),
    "campaign": Case(_campaign(date(2024, 3, 1))),
    "campaign-3-months": Case(_campaign(date(2024, 3, 1), 3)),
    "campaign-last-month-one-project": Case(_campaign(date(2025, 12, 1), project="A2")),
    "campaign-not-returned": Case(_campaign(date(2024, 3, 1)), _never_returned),
    "fix-0.3-half": _fix(0.3, HALFWAY),
    "fix-0.5-half": _fix(0.5, HALFWAY),
    "fix-0.3-recent": _fix(0.3, RECENT),
    "fix-0.5-recent": _fix(0.5, RECENT),
    "fix-0.5-recent-of-all": _fix_of_all(0.5),
    "fix-0.3-recent-of-one-project": _fix_of_all(0.3, "A2"),
    "country": Case(
        lambda name: replace(CLEAN, changes=(Change(name, 4, date(2000, 1, 1), country="China"),))
    ),
}


def _side_by_side(fleets: list[Tables]) -> Tables:
    """One delivery in which each fleet is a product, with projects and customers of its own."""
    own = ("product", "project", "customer", "claim_id", "vin")
    tables = dict(fleets[0])
    for name in ("claims", "analyses", "production", "projects", "warranty_terms"):
        tables[name] = pl.concat(
            fleet[name].with_columns(pl.selectors.by_name(own, require_all=False) + f"S{seed}")
            for seed, fleet in enumerate(fleets)
        )
    return tables


def outcomes(case: Case, seeds: int, first: int = 0) -> pl.DataFrame:
    """One row per seed and block. The fleets share a refresh, whose cost is mostly fixed."""
    faulty = [NAMES[seed % len(NAMES)] for seed in range(seeds)]
    fleets = [simulate_fleet(case.spec(name), first + seed) for seed, name in enumerate(faulty)]
    delivery = _side_by_side([case.deliver(fleet.tables) for fleet in fleets])
    truth = pl.concat(
        fleet.truth.select(
            pl.col("product") + f"S{seed}",
            *BLOCK[1:],
            truth=1 - (-((36 / pl.col("eta_months")) ** pl.col("beta"))).exp(),
            seed=seed,
            at_fault=pl.col("component") == faulty[seed],
        )
        for seed, fleet in enumerate(fleets)
    )
    with tempfile.TemporaryDirectory() as folder:
        run = run_fleet(Path(folder), replace(CLEAN, scale=0.01), 0, deliver=lambda _: delivery)
        checks = run.read("stability_checks")
        china = run.read("hazard_ratios").filter(name="China")
        laws = (
            truth.join(run.read("component_library").select(*BLOCK, "status"), on=BLOCK)
            .join(run.read("reliability_curves").filter(age_months=36), on=BLOCK)
            .select(*truth.columns, "status", error=pl.col("unreliability") / pl.col("truth") - 1)
        )
    named = pl.col("note").str.extract(r"^Parts made from (\d{4}-\d\d)(?: \(| fail)")
    month = named.str.head(4).cast(pl.Int32) * 12 + named.str.tail(2).cast(pl.Int32) - 1
    steps = checks.filter(check_name="production").select(
        *BLOCK,
        months_off=month - month_number(case.step or RECENT),
        suspected=pl.col("note").str.contains("points to a change"),
        least_ratio=pl.col("note").str.extract(r"may fail from ([\d.]+) to").cast(pl.Float64),
    )
    return (
        laws.join(checks.pivot("check_name", index=BLOCK, values="verdict"), on=BLOCK)
        .join(steps, on=BLOCK)
        .join(china.select(*BLOCK, "hazard_ratio", "lower", "upper"), on=BLOCK)
    )


def summary(name: str, rows: pl.DataFrame) -> str:
    def verdicts(blocks: pl.DataFrame) -> str:
        counts = (
            f"{check} {verdict} {count}"
            for check in CHECKS
            for verdict in ("fails", "corrected", "untested")
            if (count := (blocks[check] == verdict).sum())
        )
        return f"of {blocks.height}: {', '.join(counts) or 'all hold'}"

    def errors(blocks: pl.DataFrame) -> str:
        error = blocks["error"].to_numpy()
        return f"F(36) {np.median(error):+.0%} ({error.min():+.0%} to {error.max():+.0%})"

    faulty, others = rows.filter("at_fault"), rows.filter(~pl.col("at_fault"))
    if name in ("clean", "winter", "reworded", "fix-0.3-recent-of-one-project"):
        validated = (rows["status"] == "validated").sum()
        suspected = f"notes that point to a change {rows['suspected'].sum()}"
        return f"{name}\n  blocks {verdicts(rows)}; validated {validated}; {suspected}"
    lines = [name, f"  at fault {verdicts(faulty)}", f"  others {verdicts(others)}"]
    if name == "country":
        held = faulty.select(((pl.col("lower") <= 4) & (pl.col("upper") >= 4)).sum()).item()
        ratio = np.median(faulty["hazard_ratio"].to_numpy())
        return "\n".join([*lines, f"  median ratio {ratio:.2f}; the bounds hold 4 in {held}"])
    silent = rows.filter(pl.col("error").abs() > 0.25, status="validated")
    lines += [
        f"  at fault {errors(faulty)}; others {errors(others)}",
        f"  fleets with a validated block over 25% wrong: {silent['seed'].n_unique()}"
        f" {dict(silent['component'].value_counts().sort('component').rows())}",
    ]
    if silent.height:
        lines.append(
            f"  their notes point to a change in {silent['suspected'].sum()} of {silent.height},"
            f" and allow ratios down to {silent['least_ratio'].sort().to_list()}"
        )
    missed = faulty.filter(production="holds", calendar="holds")["component"].value_counts()
    lines.append(f"  not found by these checks: {dict(missed.sort('component').rows())}")
    if (off := np.abs(faulty["months_off"].drop_nulls().to_numpy())).size:
        lines.append(f"  steps named: {off.size}; months off: {np.sort(off).tolist()}")
    return "\n".join(lines)


if __name__ == "__main__":
    seeds = [int(each) for each in sys.argv[1].split(":")] if sys.argv[1:] else [21]
    for title in sys.argv[2:] or CASES:
        print(summary(title, outcomes(CASES[title], *seeds)), flush=True)
