"""How often a system's 90% bounds miss the truth, on libraries fitted to simulated life tables.

Run: python benchmarks/system_bounds.py
"""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.systems import Block, Group, predict_reliability
from retex.warranty import build_library

TRIALS, MONTHS, AGE_MONTHS = 1000, 36, 36
TRUE_SHAPE, HAZARD = 1.5, 0.01
# Each system's kind, k, copies of each block, and the failures expected of each block.
SYSTEMS: dict[str, tuple[str, int | None, int, list[float]]] = {
    "Series of 5 well-known blocks": ("series", None, 1, [40, 60, 100, 200, 400]),
    "Series of 5 blocks, 2 with few failures": ("series", None, 1, [2, 5, 20, 40, 100]),
    "Series of 5 blocks, mostly with no failure": ("series", None, 1, [0.3] * 5),
    "Parallel pair of one block": ("parallel", None, 2, [40]),
    "Parallel pair of two blocks": ("parallel", None, 1, [15, 40]),
    "2 of 3 different blocks": ("k_of_n", 2, 1, [15, 40, 100]),
}


@dataclass(frozen=True, eq=False)
class Trials:
    """A law whose "ages" are the trials, so that one call predicts them all."""

    figures: NDArray

    def unreliability(self, age_months: NDArray) -> tuple[NDArray, NDArray, NDArray]:
        estimate, lower, upper = self.figures[:, age_months.astype(int)]
        return estimate, lower, upper


def fitted(expected_failures: float, random: np.random.Generator) -> Trials:
    growth = np.diff(HAZARD * (np.arange(MONTHS + 1) / AGE_MONTHS) ** TRUE_SHAPE)
    exposure = expected_failures / growth.sum()
    tables = pl.DataFrame(
        {
            "product": np.repeat(np.arange(TRIALS), MONTHS).astype(str),
            "mis": np.tile(np.arange(MONTHS), TRIALS),
            "failures": random.poisson(exposure * np.tile(growth, TRIALS)),
        }
    ).with_columns(
        component=pl.lit("Part"),
        technology=pl.lit("Standard"),
        exposure=exposure,
        failures_completed="failures",
        exposure_completed=exposure,
    )
    blocks = tables.select("product", "component", "technology", volume_share=1.0).unique()
    _, curves = build_library(tables, blocks, blocks.select("product", beta=TRUE_SHAPE))
    at_age = curves.filter(component="Part", age_months=AGE_MONTHS)
    return Trials(at_age.select("unreliability", "lower", "upper").to_numpy().T)


def main() -> None:
    random = np.random.default_rng(0)
    true_law = Trials(np.full((3, TRIALS), -np.expm1(-HAZARD)))
    print("| System | Truth below `lower` | Truth above `upper` |\n|---|---|---|")
    for name, (kind, k, copies, failures) in SYSTEMS.items():
        found, truth = (
            predict_reliability(
                Group(kind, [Block("", law, copies) for law in laws], k), np.arange(TRIALS)
            )
            for laws in ([fitted(n, random) for n in failures], [true_law] * len(failures))
        )
        below = np.mean((truth["reliability"] < found["lower"]).to_numpy())
        above = np.mean((truth["reliability"] > found["upper"]).to_numpy())
        print(f"| {name} | {below:.1%} | {above:.1%} |")


if __name__ == "__main__":
    main()
