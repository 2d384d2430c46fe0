"""False alarms, bad months and batches that wear out early, on simulated fleets.

python -m benchmarks.real_fleets.early_warning [SEEDS] [SCENARIO...]
"""

import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from unittest import mock

import numpy as np
import polars as pl

from benchmarks.real_fleets.fleets import CLEAN, run_fleet
from benchmarks.real_fleets.stability import NAMES, _side_by_side
from retex.early_warning import scatter
from retex.simulate import FleetSpec, simulate_fleet
from retex.simulate.spec import STANDARD, Campaign, Change
from warehouse.core.run import Run

BUDGET, YEARS = 0.1, 5
MONTHS = [date(2021 + month // 12, month % 12 + 1, 1) for month in range(12 * YEARS)]
BATCH = tuple(MONTHS[30:33])
PROJECTS = tuple(project.name for project in CLEAN.projects)


@dataclass(frozen=True)
class Case:
    """`spec` takes the seed. The months `bad` of `projects` should raise an alarm, and no other."""

    spec: Callable[[int], FleetSpec]
    bad: tuple[date, ...] = ()
    projects: tuple[str, ...] = ()


def _scattered_production(seed: int) -> FleetSpec:
    """Each month has one random factor, for all components and projects."""
    factors = np.random.default_rng([seed, 99]).lognormal(0, 0.3, len(MONTHS))
    changes = (
        Change(name, factor, month, month)
        for month, factor in zip(MONTHS, factors, strict=True)
        for name in NAMES
    )
    return replace(CLEAN, changes=tuple(changes))


def _worse(names: list[str], factor: float, bad: tuple[date, ...], project: str | None) -> Case:
    changes = tuple(Change(name, factor, bad[0], bad[-1], project=project) for name in names)
    projects = (project,) if project else PROJECTS
    return Case(lambda _: replace(CLEAN, changes=changes), bad, projects)


CASES = {
    "clean": Case(lambda _: CLEAN),
    "seasons": Case(lambda _: replace(CLEAN, winter_excess=0.4)),
    "scattered-repairs": Case(lambda _: replace(CLEAN, month_log_sd=0.3)),
    "scattered-production": Case(_scattered_production),
    "campaign": Case(
        lambda seed: replace(CLEAN, campaigns=(Campaign(NAMES[seed % 3], 0.005, MONTHS[38]),))
    ),
    "fix": Case(lambda seed: replace(CLEAN, changes=(Change(NAMES[seed % 3], 0.3, MONTHS[30]),))),
    "month-doubled": _worse(NAMES, 2, BATCH[:1], "A1"),
    "month-tripled": _worse(NAMES, 3, BATCH[:1], "A1"),
    "recent-month-tripled": _worse(NAMES, 3, (MONTHS[48],), "A1"),
    "fourth-month-tripled": _worse(NAMES, 3, (MONTHS[3],), "A1"),
    "hazard-8-times": _worse(["Motor"], 8, BATCH, None),
    "hazard-8-times-one-project": _worse(["Motor"], 8, BATCH, "A1"),
    "life-8-times-shorter": _worse(["Motor"], 8**2.5, BATCH, None),
}


def refreshed(folder: Path, case: Case, seeds: int) -> Run:
    """Each seed is a product of one workspace, whose budget is that of as many workspaces. The
    products borrow no scatter from each other, as if each were alone."""
    delivery = _side_by_side(
        [simulate_fleet(case.spec(seed), seed).tables for seed in range(seeds)]
    )
    settings = f"[early_warning]\nfalse_alarms_per_year = {BUDGET * seeds}"
    small = replace(CLEAN, scale=0.01)
    with mock.patch.object(scatter, "PRIOR_PRODUCTS", 1e12):
        return run_fleet(
            folder, small, 0, "early_warnings", deliver=lambda _: delivery, settings=settings
        )


def true_extra_claims(spec: FleetSpec) -> float:
    """The first claims that the changes add to one month of one project, by the end of warranty."""
    hazards = {
        each.name: each.laws[STANDARD].cumulative_hazard(np.array(36.0)) for each in spec.components
    }
    others = (
        law.cumulative_hazard(np.array(36.0)) for law in (spec.no_trouble_found, spec.misuse) if law
    )
    added = sum((change.factor - 1) * hazards[change.component] for change in spec.changes)
    sound = np.exp(-sum(hazards.values()) - sum(others))
    return float(spec.projects[0].monthly_parts * sound * -np.expm1(-added))


def summary(alarms: pl.DataFrame, case: Case, seeds: int) -> str:
    project = pl.col("project").str.extract(r"^(.*)S\d+$")
    is_bad = pl.col("production_month").is_in(case.bad) & project.is_in(case.projects)
    true = alarms.filter(is_bad)
    words = (
        f"{alarms.height - true.height} false alarms, of a budget of {BUDGET * YEARS * seeds:.0f}"
    )
    if true.is_empty():
        return words + ("; nothing caught" if case.bad else "")
    since = (pl.col("raised_month") - case.bad[0]).dt.total_days() / 30.44
    first = true.group_by("product").agg(months=since.min().round())["months"].to_numpy()
    words += (
        f"; caught in {first.size} of {seeds} fleets, {np.median(first):g} months after its start"
        f" ({first.min():g} to {first.max():g}; {(first < 12).sum()} within the year);"
        f" {true.height} of {seeds * len(case.bad) * len(case.projects)} months flagged"
    )
    if "final_extra_claims" not in true.columns:
        return words
    truth = true_extra_claims(case.spec(0))
    error = np.median(true["final_extra_claims"].to_numpy()) / truth - 1
    held = (true["final_extra_claims_lower"] <= truth) & (true["final_extra_claims_upper"] >= truth)
    motors = true["finding"].eq_missing("Motor").sum()
    return (
        f"{words}; Motor named in {motors}; final extra claims {error:+.0%}, held in {held.sum()}"
    )


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 20
    for title in sys.argv[2:] or CASES:
        with tempfile.TemporaryDirectory() as place:
            found = refreshed(Path(place), CASES[title], count).read("early_warnings")
            print(f"{title}: {summary(found, CASES[title], count)}", flush=True)
