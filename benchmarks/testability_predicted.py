"""Predicted testability from files to published tables, at full size and a tenth of it:
python -m benchmarks.testability_predicted. Linux only.

The FMECA is simulated, with every optional column, three levels and three phases. Each case is a
process of its own. Its time leaves out imports; its peak memory includes them.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

MOST_MIB = 2048


def write_inbox(folder: Path, failures: int, tests: int, marks: int, form: str) -> None:
    """Failures share signatures, five to each on average; one in ten trips no test."""
    rng = np.random.default_rng(0)
    names, test_names = (
        pl.Series([f"F{n}" for n in range(failures)]),
        pl.Series([f"T{n}" for n in range(tests)]),
    )
    tripped = rng.integers(tests, size=(failures // 5, marks))[
        rng.integers(failures // 5, size=failures)
    ]
    detected = rng.random(failures) < 0.9
    tables: dict[str, dict[str, Any]] = {
        "failures": {
            "failure_id": names,
            **{name: rng.integers(40, size=failures) for name in ("unit", "sub_unit", "component")},
            **{name: rng.random(failures) for name in ("cost", "repair_hours")},
            "rate_per_hour": rng.lognormal(-16, 1, failures),
            "operational": rng.random(failures) < 0.8,
        },
        "tests": {
            "test_id": test_names,
            "built_in": rng.random(tests) < 0.7,
            "level": rng.choice([1, 1, 2, 3], tests),
            "phase": rng.choice(["start-up", "flight", "ground", "flight, ground", ""], tests),
        },
        "test_coverage": {
            "failure_id": names.gather(np.repeat(np.flatnonzero(detected), marks)),
            "test_id": test_names.gather(tripped[detected].ravel()),
        },
    }
    for name, columns in tables.items():
        (folder / "inbox" / name).mkdir(parents=True)
        path = folder / "inbox" / name / f"{name}.csv"
        pl.DataFrame({"equipment": "E", **columns}).unique(maintain_order=True).write_csv(path)
    if form == "matrix":
        with path.open("w", encoding="utf-8") as file:
            file.write(",".join(["equipment", "failure_id", *test_names]) + "\n")
            for name, seen, row in zip(names, detected, tripped.tolist(), strict=True):
                cells = [""] * tests
                for test in row if seen else ():
                    cells[test] = "x"
                file.write(",".join(["E", name, *cells]) + "\n")


def measure(folder: Path) -> None:
    from pipelines.tables import materialize
    from warehouse.core.run import Run
    from warehouse.core.workspace import Workspace

    start = time.process_time()
    run = materialize(Run.start(Workspace.open(folder)), "testability_predicted")
    seconds = time.process_time() - start
    total = run.read("testability_predicted")["value"].sum()
    print(seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, total)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--failures", type=int, default=50_000)
    parser.add_argument("--tests", type=int, default=2_000)
    parser.add_argument("--marks", type=int, default=10, help="Tests tripped by a failure.")
    parser.add_argument("--measure", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        return measure(options.measure)
    totals, peaks = set(), []
    print("form    failures  cpu_s  peak_mib  time_ratio")
    for form in ("list", "matrix"):
        times = []
        for failures in (options.failures // 10, options.failures):
            with tempfile.TemporaryDirectory() as folder:
                write_inbox(Path(folder), failures, options.tests, options.marks, form)
                command = [
                    sys.executable,
                    "-m",
                    "benchmarks.testability_predicted",
                    "--measure",
                    folder,
                ]
                seconds, peak, total = map(float, subprocess.check_output(command).split())
            times.append(seconds)
            peaks.append(peak)
            totals.add((failures, round(total, 6)))
            print(
                f"{form:7} {failures:8} {seconds:6.1f} {peak:9.0f} {seconds / times[0]:11.1f}",
                flush=True,
            )
    if len(totals) != 2:
        sys.exit("The list and the matrix give different figures.")
    if max(peaks) > MOST_MIB:
        sys.exit(f"The peak is above {MOST_MIB} MiB.")


if __name__ == "__main__":
    main()
