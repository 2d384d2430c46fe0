"""Measures the warranty method against simulated fleets whose true laws are known.

Run from the repository's root: python -m benchmarks.warranty_accuracy
"""

import argparse
import tempfile
from pathlib import Path

import polars as pl

from benchmarks.warranty_scenarios import (
    LARGE_BLOCK_FAILURES,
    SCENARIOS,
    SMALL,
    Scenario,
    coverage,
    errors,
    sampling_errors,
)


def worst_errors() -> pl.DataFrame:
    """One row per scenario: its largest errors among the large blocks."""
    rows = []
    for name, scenario in SCENARIOS.items():
        with tempfile.TemporaryDirectory() as folder:
            blocks = errors(*scenario.run(Path(folder)))
        rows.append(
            blocks.filter(pl.col("failures") >= LARGE_BLOCK_FAILURES).select(
                pl.lit(name).alias("scenario"),
                pl.len().alias("blocks"),
                pl.min("failures").alias("fewest_failures"),
                pl.col("^.*_error.*$").abs().max(),
            )
        )
    return pl.concat(rows)


def many_small_fleets(seeds: int) -> tuple[pl.DataFrame, pl.DataFrame, float]:
    """Coverage of the bounds, the bias of both corrections, and the mean number of analyses."""
    held, biases, analyses = [], [], 0
    for seed in range(seeds):
        with tempfile.TemporaryDirectory() as folder:
            run, truth = Scenario(SMALL).run(Path(folder), seed)
            held.append(coverage(run, truth))
            biases.append(sampling_errors(run, truth))
            analyses += run.count("stg_analyses")
    trials = pl.concat(held)
    shares = pl.concat([trials, trials.with_columns(component=pl.lit("All"))]).pivot(
        "component", index="figure", values="covered", aggregate_function="mean"
    )
    error = pl.col("error")
    bias = (
        pl.concat(biases)
        .group_by("component", "age_months", "method")
        .agg(bias=error.mean(), standard_error=error.std() / seeds**0.5)
        .sort("component", "age_months", "method")
    )
    return shares, bias, analyses / seeds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=60, help="the number of small fleets")
    parser.add_argument("--only", choices=["scenarios", "coverage"])
    options = parser.parse_args()
    with pl.Config(
        tbl_rows=-1,
        tbl_width_chars=160,
        float_precision=3,
        tbl_formatting="ASCII_MARKDOWN",
        tbl_hide_column_data_types=True,
        tbl_hide_dataframe_shape=True,
    ):
        if options.only != "coverage":
            print(f"Worst relative errors\n{worst_errors()}\n", flush=True)
        if options.only != "scenarios":
            shares, bias, analyses = many_small_fleets(options.seeds)
            print(f"{options.seeds} fleets of {analyses:,.0f} analyses on average\n")
            print(f"Coverage of 90% bounds (target: 0.87 to 0.95)\n{shares}\n")
            print(f"Mean relative error of unreliability\n{bias}")


if __name__ == "__main__":
    main()
