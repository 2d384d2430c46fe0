"""How often a sound block is validated, and how often its status swings from month to month.

Run from the repository's root: python -m benchmarks.real_fleets.steadiness [SEEDS [FIRST]]
"""

import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.real_fleets.fleets import BLOCK, CLEAN, Tables, run_fleet, run_steps
from benchmarks.real_fleets.stability import _side_by_side
from retex.simulate import Component, FleetSpec, Law, simulate_fleet
from retex.simulate.spec import STANDARD

CHECKS = ("production", "calendar", "returns", "mileage", "coding")
MONTHS = [f"2025-{month:02}" for month in range(1, 13)]


def many_blocks(count: int) -> tuple[Component, ...]:
    """Sound blocks of every shape, with some 40 to 400 analysed failures each."""
    shapes, hazards = np.resize([0.7, 1.0, 1.4, 2.5], count), np.geomspace(0.0008, 0.006, count)
    return tuple(
        Component(f"Part {number}", {STANDARD: Law(beta, 36 * hazard ** (-1 / beta))})
        for number, (beta, hazard) in enumerate(zip(shapes, hazards, strict=True))
    )


def monthly_libraries(
    spec: FleetSpec, seed: int, deliver: Callable[[Tables], Tables] = dict
) -> pl.DataFrame:
    with tempfile.TemporaryDirectory() as scratch:
        folder, months = Path(scratch), []
        run_fleet(folder, spec, seed, "stg_claims", deliver=deliver)
        for month in MONTHS:
            run = run_steps(folder, "component_library", as_of=month)
            checks = run.read("assumption_checks").pivot(
                "check_name", index=BLOCK, values="verdict"
            )
            library = run.read("component_library").join(checks, on=BLOCK)
            months.append(library.with_columns(seed=seed, month=pl.lit(month)))
    return pl.concat(months, how="diagonal").sort("month", *BLOCK)


def swings(passed: pl.Expr) -> pl.Expr:
    """The changes that undo one of the two months before."""
    changed = passed != passed.shift()
    return (changed & (changed.shift(1) | changed.shift(2))).fill_null(False).sum()


def summary(libraries: pl.DataFrame) -> str:
    validated, fits = pl.col("status") == "validated", pl.col("ks_p_value") > 0.05
    misfit = pl.col("note").str.contains("the test of fit").fill_null(False)
    causes = {"fit": misfit} | {name: pl.col(name) == "fails" for name in CHECKS}
    blocks = (
        libraries.filter(pl.min("failures").over("seed", *BLOCK) >= 30)
        .group_by("seed", *BLOCK)
        .agg(
            *(swings(failed).alias(name) for name, failed in causes.items()),
            validated=validated.mean(),
            accused=causes["production"].mean(),
            swings=swings(validated),
            by_p_value=swings(fits),
        )
    )
    alone = ", ".join(f"{name} {blocks[name].sum()}" for name in causes)
    return (
        f"  {blocks.height} blocks over {len(MONTHS)} months\n"
        f"  Validated {blocks['validated'].mean():.1%} of the time;"
        f" production fails {blocks['accused'].mean():.1%} of the time\n"
        f"  Swings of status: {blocks['swings'].sum()}; of each verdict: {alone}\n"
        f"  Swings of each month's test of fit, taken alone: {blocks['by_p_value'].sum()}"
    )


def main(count: int = 3, first: int = 3) -> None:
    """The rules were chosen on the seeds below 3, and from 100."""
    many = replace(CLEAN, components=many_blocks(100))
    libraries = [monthly_libraries(many, seed) for seed in range(first, first + count)]
    print(
        "Fleets of 100 blocks", summary(pl.concat(libraries, how="diagonal")), sep="\n", flush=True
    )
    # Their few blocks are large enough for the claims with no analysis to count.
    usual = [simulate_fleet(CLEAN, seed).tables for seed in range(first, first + 7 * count)]
    together = monthly_libraries(replace(CLEAN, scale=0.01), 0, lambda _: _side_by_side(usual))
    print("Usual fleets", summary(together), sep="\n")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
