"""False alarms, time to detection and speed of the early warning, on simulated fleets.

python -m benchmarks.early_warning [counts] [launches] [fleets] [speed]
"""

import sys
import tempfile
import time
from dataclasses import replace
from datetime import date
from pathlib import Path
from unittest import mock

import numpy as np
import polars as pl

from benchmarks.warranty_scenarios import TROUBLED
from pipelines.tables import materialize
from retex.early_warning import scatter as scattering
from retex.early_warning.scatter import Scatter
from retex.early_warning.watch import watch_production
from retex.simulate import FleetSpec, simulate_fleet
from retex.simulate.spec import USUAL_SALES_LAG
from warehouse.core.run import Run
from warehouse.core.workspace import Workspace
from warehouse.subjects.early_warning.settings import WarningSettings

LOOKS = 12
WAYS = ("as it is", "without borrowing", "without scatter")
DEFAULT_BUDGET = WarningSettings().false_alarms_per_year
# Claims by look: a constant hazard, the usual sales lag, and about a month to report.
_ARRIVALS = np.convolve(np.convolve([0.5] + [1] * LOOKS, USUAL_SALES_LAG), [0.37, 0.4, 0.15, 0.08])
PROFILE = _ARRIVALS[:LOOKS] / _ARRIVALS[:LOOKS].sum()


def simulated_alarms(
    claims: float, projects: int, months: int, budget: float, factor: float = 1, seed: int = 0
) -> pl.DataFrame:
    """A month expects about `claims` over its watch, and the last one `factor` times as many."""
    rng = np.random.default_rng(seed)
    exposure = rng.uniform(0.7, 1.3, (projects, months, 1)) * PROFILE
    exposure[:, -1] = PROFILE
    means = claims * exposure
    means[:, -1] *= factor
    produced = np.ones((projects, months), dtype=bool)
    counts = rng.poisson(means)
    return watch_production(counts, exposure, produced, false_alarms_per_year=budget).alarms


def detection(claims: float, factor: float, projects: int, copies: int) -> tuple[float, float]:
    """The share of bad months flagged, and the median months from production to the alarm."""
    alarms = simulated_alarms(claims, copies, 25, DEFAULT_BUDGET * copies / projects, factor)
    looks = alarms.filter(month=24)["look"].to_numpy()
    return looks.size / copies, np.median(np.append(looks, [np.inf] * (copies - looks.size)))


def launch_alarms(
    others: int, months: int, seed: int, *, levels: np.ndarray, way: str = WAYS[0]
) -> pl.DataFrame:
    """A product of one project starts after 24 months of `others`, whose months are alike. Each has
    30 claims a month, which `levels` multiply for the launch. The alarms are those of the `months`
    made since the launch, in any product."""
    size = 24 + months
    exposure = np.tile(
        PROFILE * (np.add.outer(range(size), range(LOOKS)) < size), (1 + others, 1, 1)
    )
    exposure[0, :24] = 0
    means = 30 * exposure
    means[0, 24:] *= levels[:, None]
    counts = np.random.default_rng(seed).poisson(means)
    weight = scattering.PRIOR_PRODUCTS if way == WAYS[0] else 1e12
    with mock.patch.object(scattering, "PRIOR_PRODUCTS", weight):
        scatter = Scatter(counts, exposure, np.arange(1 + others)) if way != WAYS[2] else None
    produced = exposure.any(axis=2)
    return watch_production(
        counts, exposure, produced, false_alarms_per_year=DEFAULT_BUDGET, scatter=scatter
    ).alarms.filter(pl.col("month") >= 24)


def caught(others: int, month: int, levels: np.ndarray, seeds: int, way: str) -> int:
    return sum(
        launch_alarms(others, levels.size, seed, levels=levels, way=way)
        .filter(project=0, month=24 + month)
        .height
        for seed in range(seeds)
    )


def launches(seeds: int = 100) -> None:
    for others in (0, 1, 3):
        cells = []
        for month, factor in ((3, 2.5), (10, 2)):
            levels = np.where(np.arange(month + LOOKS) == month, factor, 1)
            counted = [caught(others, month, levels, seeds, way) for way in WAYS]
            cells.append(f"month {month + 1} x{factor}: {dict(zip(WAYS, counted, strict=True))}")
        levels = np.random.default_rng(0).lognormal(0, 0.3, (3 * seeds, 24))
        false = sum(
            launch_alarms(others, 24, seed, levels=each).height for seed, each in enumerate(levels)
        )
        cells.append(f"{false} false alarms of {3 * seeds * 2 * DEFAULT_BUDGET:.0f} if it scatters")
        print(f"{others} older products, {seeds} seeds: {'; '.join(cells)}", flush=True)


def fleet_run(folder: Path, spec: FleetSpec, seed: int, budget: float) -> Run:
    for name, rows in simulate_fleet(spec, seed).tables.items():
        (folder / "inbox" / name).mkdir(parents=True)
        rows.write_parquet(folder / "inbox" / name / "a.parquet")
    settings = f"[early_warning]\nfalse_alarms_per_year = {budget}"
    (folder / "retex.toml").write_text(settings, encoding="utf-8")
    return materialize(Run.start(Workspace.open(folder)), "early_warnings")


def counts() -> None:
    print("No change: false alarms over the budget, in 200 workspaces of 10 projects and 6 years")
    for claims in (2, 20, 100, 500):
        found = simulated_alarms(claims, 2000, 72, 200 * DEFAULT_BUDGET).height
        print(f"  {claims} claims a month: {found} of {1200 * DEFAULT_BUDGET:.0f}")
    print("One bad month: share flagged, median months to the alarm")
    for projects in (10, 200):
        for claims in (10, 30, 100, 300):
            cells = [(factor, *detection(claims, factor, projects, 400)) for factor in (2, 3)]
            words = "; ".join(f"x{factor}: {share:.0%}, {look}" for factor, share, look in cells)
            print(f"  {projects} projects, {claims} claims a month: {words}")


def fleets(seeds: int = 4, budget: float = 1.0) -> None:
    start = date(2023, 1, 1)
    cut = tuple(replace(each, first_repair_month=start) for each in TROUBLED.customers)
    scenarios = {
        "delays and drift": (TROUBLED, 6),
        "no reported_date": (replace(TROUBLED, with_reported_date=False), 6),
        "sales, claims with no age": (replace(TROUBLED, with_sales=True, no_age_share=0.15), 6),
        "extract from 2023": (replace(TROUBLED, customers=cut), 4),
    }
    for name, (spec, years) in scenarios.items():
        found = 0
        for seed in range(seeds):
            with tempfile.TemporaryDirectory() as folder:
                run = fleet_run(Path(folder), replace(spec, scale=0.5), seed, budget)
                found += run.count("early_warnings")
        print(f"{name}: {found} false alarms, of a budget of {budget * years * seeds:.0f}")


def speed() -> None:
    started = time.perf_counter()
    np.sort(np.random.default_rng(0).random(5_000_000))
    sorted_at = time.perf_counter()
    simulated_alarms(100, 200, 72, DEFAULT_BUDGET)
    seconds = time.perf_counter() - sorted_at
    ratio = seconds / (sorted_at - started)
    print(f"200 projects x 72 months: {seconds:.2f} s, {ratio:.1f} times sorting 5 million numbers")


if __name__ == "__main__":
    for study in (counts, launches, fleets, speed):
        if study.__name__ in sys.argv[1:] or not sys.argv[1:]:
            study()
