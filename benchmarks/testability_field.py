"""Field testability on the simulated avionics fleet, through the steps of a refresh.

python benchmarks/testability_field.py coverage [seeds] [report share]
python benchmarks/testability_field.py scale [removals]
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import polars as pl

from pipelines.tables import materialize
from retex.simulate import Fleet, simulate_avionics
from warehouse.core.run import Run
from warehouse.core.workspace import Workspace

TABLES = ("removal_codes", "testability_field", "testability_trend", "unit_reliability")


def deliver(fleet: Fleet, folder: Path) -> None:
    for name, rows in fleet.tables.items():
        (folder / "inbox" / name).mkdir(parents=True)
        rows.write_csv(folder / "inbox" / name / f"{name}.csv")


def against_truth(fleet: Fleet) -> pl.DataFrame:
    """Each published figure and its bounds, beside the true value."""
    with tempfile.TemporaryDirectory() as folder:
        deliver(fleet, Path(folder))
        run = materialize(Run.start(Workspace.open(Path(folder)), None), *TABLES)
        rates, units = (run.scan(name).collect() for name in TABLES[1::2])
    times = [
        units.select(
            "equipment",
            "unit",
            indicator=pl.lit(name),
            value=name,
            lower=f"{name}_lower",
            upper=f"{name}_upper",
        )
        for name in ("mtbur_hours", "mtbf_hours")
    ]
    return fleet.truth.rename({"value": "true"}).join(
        pl.concat([rates, *times], how="diagonal"),
        on=["equipment", "perimeter", "unit", "indicator"],
        how="left",
        nulls_equal=True,
    )


def coverage(seeds: int = 40, report_share: float = 0.5) -> None:
    fleets = (simulate_avionics(seed, report_share=report_share) for seed in range(seeds))
    true = pl.col("true")
    summary = (
        pl.concat(map(against_truth, fleets))
        .group_by("perimeter", "indicator")
        .agg(
            intervals=pl.len(),
            coverage=true.is_between("lower", "upper").fill_null(False).mean(),
            bias_points=100 * (pl.col("value") - true).filter(pl.col("unit").is_null()).mean(),
        )
        .sort("perimeter", "indicator", nulls_last=True)
    )
    with pl.Config(tbl_rows=-1, float_precision=3):
        print(summary)


def measured(folder: Path) -> tuple[int, float, float]:
    """Removals coded, processor seconds, and the peak memory of this process in GiB."""
    against_truth(simulate_avionics())  # Late imports would otherwise flatter the ratio of times.
    start = time.process_time()
    run = materialize(Run.start(Workspace.open(folder), None), *TABLES)
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    coded = run.scan("removal_codes").select(pl.len()).collect().item()
    return coded, seconds, peak / (2**30 if sys.platform == "darwin" else 2**20)


def scale(removals: int = 100_000) -> None:
    # A little over, so that the random count reaches the size asked for.
    factor = 1.01 * removals * 20 / simulate_avionics(scale=20).tables["removals"].height
    each = []
    for share in (0.1, 1):
        fleet = simulate_avionics(scale=factor * share)
        with tempfile.TemporaryDirectory() as folder:
            deliver(fleet, Path(folder))
            with multiprocessing.get_context("spawn").Pool(1) as process:
                coded, seconds, peak_gib = process.apply(measured, (Path(folder),))
        if coded != fleet.tables["removals"].height:
            raise SystemExit("Removals were lost")
        print(f"{coded:,} removals: {seconds:.1f} s, {peak_gib:.2f} GiB at most")
        each.append(seconds / coded)
    print(f"Time per removal: {each[1] / each[0]:.2f} times that at a tenth of the size")
    if peak_gib >= 2:
        raise SystemExit("Over 2 GiB")


if __name__ == "__main__":
    studies: dict[str, Callable[..., None]] = {"coverage": coverage, "scale": scale}
    if len(sys.argv) < 2 or sys.argv[1] not in studies:
        raise SystemExit(__doc__)
    numbers = [kind(text) for kind, text in zip((int, float), sys.argv[2:], strict=False)]
    studies[sys.argv[1]](*numbers)
