"""Measures the test of fit and the choice of populations where the truth is known.

Run from the repository's root: python -m benchmarks.library_validation
"""

import argparse
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import polars as pl

from benchmarks.warranty_scenarios import SMALL
from retex.simulate import Component, Law, Mode, simulate_fleet
from retex.simulate.spec import STANDARD
from retex.warranty import fit_life_tables
from tests.helpers import computed
from tests.retex.warranty.mixed_tables import BLOCK, LAWS, build, coverage, draw

_RATES = {
    "blocks": pl.len(),
    "failed_test": (pl.col("ks_p_value") <= 0.05).mean(),
    "mixture": (pl.col("model") == "mixture").mean(),
    "defective": (pl.col("model") == "defective").mean(),
}
_SHAPES = (0.6, 0.8, 1.0, 1.3, 1.8, 2.5)


def cells() -> pl.DataFrame:
    """Poisson counts on a known exposure. The last columns are the coverage of 90% bounds."""
    rows = []
    for seed, (name, law) in enumerate(LAWS.items()):
        for failures in (60, 1000):
            tables = build(draw(law, failures, 2000 if "Weibull" in name else 200, seed))
            held = {f"F({age})": coverage(tables.curves, law, age) for age in (12, 36, 120)}
            rows.append(tables.library.select(law=pl.lit(name), size=failures, **_RATES, **held))
    return pl.concat(rows)


def fleets(seeds: int) -> pl.DataFrame:
    """Whole fleets with drifting sampling and delays, whose exposure has to be estimated."""
    components = [
        Component(f"Weibull {beta} {share}", {STANDARD: Law(beta, 36 * share ** (-1 / beta))})
        for beta in _SHAPES
        for share in (0.002, 0.004, 0.008, 0.016)
    ]
    modes = (Mode("Wear"), Mode("Early", law=Law(0.9, 3, 0.002)))
    components.append(Component("Two populations", {STANDARD: Law(3, 190)}, modes=modes))
    spec = replace(SMALL, components=tuple(components))
    libraries = []
    for seed in range(seeds):
        with tempfile.TemporaryDirectory() as folder:
            run = computed(Path(folder), simulate_fleet(spec, seed).tables, "component_library")
            libraries.append(run.read("component_library").filter(pl.col("failures") >= 30))
    truth = pl.col("component").str.extract(r"^(Weibull|Two populations)").alias("law")
    groups = pl.concat(libraries).group_by(truth)
    return groups.agg(pl.median("failures"), **_RATES).sort("law")


def speed() -> pl.DataFrame:
    """The whole library, beside the Weibull fits alone, on 2,000 blocks."""
    rows = []
    for mixed in (0, 100):
        tables = pl.concat(
            [
                draw(LAWS["early Weibull"], 300, 2000).slice(37 * mixed),
                draw(LAWS["early and wear"], 300, 100).head(37 * mixed),
            ]
        )
        start = time.process_time()
        fit_life_tables(tables, by=BLOCK)
        fitted = time.process_time()
        build(tables)
        fits, library = fitted - start, time.process_time() - fitted
        rows.append(
            {"mixtures": mixed, "fits_s": fits, "library_s": library, "ratio": library / fits}
        )
    return pl.DataFrame(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20, help="the number of fleets")
    parser.add_argument("--only", choices=["cells", "fleets", "speed"])
    options = parser.parse_args()
    studies = {"cells": cells, "fleets": lambda: fleets(options.seeds), "speed": speed}
    with pl.Config(tbl_rows=-1, tbl_cols=-1, tbl_width_chars=160, float_precision=3):
        for name, study in studies.items():
            if options.only in (None, name):
                print(name, study(), sep="\n")


if __name__ == "__main__":
    main()
