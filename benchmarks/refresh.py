"""Whole refreshes at a large supplier's scale, each against a baseline taken in the same run.

python -m benchmarks.refresh [first] [check] [growth] [memory]
"""

import compileall
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import duckdb
import polars as pl

from benchmarks import report_opening
from warehouse.core.files import file_hash
from warehouse.tools.demo import write_demo

ROUNDS = 3
_BLOCK = ["product", "component", "technology"]


class Cost(NamedTuple):
    seconds: float
    gib: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.gib:.2f} GiB"


def measure(*arguments: object) -> Cost:
    """Runs Python in a process of its own, once the disk has caught up with the last."""
    os.sync()
    start = time.perf_counter()
    with tempfile.TemporaryFile() as said:
        child = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=said, stderr=said)
        _, status, usage = os.wait4(child.pid, 0)
        if status:
            said.seek(0)
            sys.exit(said.read().decode())
    return Cost(time.perf_counter() - start, usage.ru_maxrss / 2**20)


def simulate(folder: Path, claims: int, blocks: int = 2_000) -> Path:
    measure("-m", "benchmarks.large_fleet", folder, claims, blocks)
    return folder


def refresh(folder: Path) -> Cost:
    return measure("-m", "pipelines", "refresh", folder)


def copy_with_duckdb(folder: Path) -> float:
    os.sync()
    start = time.perf_counter()
    with duckdb.connect() as connection:
        connection.execute("set enable_progress_bar = false")
        for path in folder.glob("inbox/*/*.csv"):
            connection.read_csv(str(path)).write_parquet(str(folder / "copy.parquet"))
    return time.perf_counter() - start


def answers(folder: Path) -> str:
    """The release against the simulated truth."""
    tables = folder / "published" / "parquet"
    used = dict(pl.read_parquet(tables / "row_counts.parquet")["table_name", "delivered"].rows())
    true = 1 - (-((24 / pl.col("eta_months")) ** pl.col("beta"))).exp()
    curves = pl.read_parquet(tables / "reliability_curves.parquet").filter(age_months=24)
    blocks = curves.join(pl.read_csv(folder / "simulated_truth.csv"), on=_BLOCK)
    held = blocks.select(true.is_between("lower", "upper").mean()).item()
    return (
        f"{used['claims']:,} claims, {used['analyses']:,} analyses; the 90% bounds at 24 months"
        f" hold the truth in {held:.1%} of {blocks.height:,} blocks"
    )


def parsed_files(folder: Path) -> set[tuple[str, int]]:
    return {(path.name, path.stat().st_mtime_ns) for path in folder.glob(".retex/cache/*.json")}


def table_hashes(folder: Path) -> dict[str, str]:
    return {path.stem: file_hash(path) for path in folder.glob("published/parquet/*")}


def add_review(folder: Path) -> None:
    """An expert pools one block that is under review."""
    library = pl.read_parquet(folder / "published" / "parquet" / "component_library.parquet")
    block = library.filter(status="review").select(_BLOCK).head(1)
    (folder / "inbox" / "reviews").mkdir()
    review = block.with_columns(decision=pl.lit("pool"), reason=pl.lit("Too few failures."))
    review.write_csv(folder / "inbox" / "reviews" / "1.csv")


def first(scratch: Path) -> None:
    """The machine's speed drifts, so each round has its own baseline, and medians are given."""
    source, folder = simulate(scratch / "source", 5_000_000), scratch / "large"
    to_baseline, after_review, to_first = [], [], []
    for _ in range(ROUNDS):
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(source, folder)
        before, cold = copy_with_duckdb(folder), refresh(folder)
        baseline, old = (before + copy_with_duckdb(folder)) / 2, parsed_files(folder)
        add_review(folder)
        reviewed = refresh(folder)
        shutil.copytree(folder / "next", folder / "inbox", dirs_exist_ok=True)
        warm = refresh(folder)
        to_baseline.append(cold.seconds / baseline)
        after_review.append(reviewed.seconds / cold.seconds)
        to_first.append(warm.seconds / cold.seconds)
        print(
            f"DuckDB {baseline:.1f} s; first refresh {cold} ({to_baseline[-1]:.1f} times);"
            f" one review {reviewed} ({after_review[-1]:.2f} of the first);"
            f" next month {warm} ({to_first[-1]:.2f} of the first)"
        )
    print(f"First refresh: {statistics.median(to_baseline):.1f} times DuckDB's time")
    print(f"After one review: {statistics.median(after_review):.2f} of the first")
    print(f"Next month: {statistics.median(to_first):.2f} of the first")
    print(f"  {len(old - parsed_files(folder))} of {len(old)} old files were parsed again")
    print(f"  {answers(folder)}")

    monthly = table_hashes(folder)
    shutil.rmtree(folder / ".retex")
    refresh(folder)
    other = sorted(name for name, sha256 in table_hashes(folder).items() if monthly[name] != sha256)
    print(f"  With nothing cached, {len(other)} of {len(monthly)} tables differ", *other)

    measure("-m", "pipelines", "demo", scratch / "demo")
    report_opening.main([each / "published" / "report.html" for each in (scratch / "demo", folder)])


def check(scratch: Path) -> None:
    """Each round checks the demo's files in a new workspace, and then refreshes it."""
    ratios = []
    for number in range(ROUNDS):
        write_demo(folder := scratch / str(number))
        checked, refreshed = measure("-m", "pipelines", "check", folder), refresh(folder)
        ratios.append(checked.seconds / refreshed.seconds)
        print(f"Check {checked}; refresh {refreshed} ({ratios[-1]:.2f})")
    print(f"Checking the demo: {statistics.median(ratios):.2f} of its refresh")


def growth(scratch: Path) -> None:
    small = refresh(simulate(scratch / "small", 500_000))
    for what, claims, blocks in (("claims", 5_000_000, 2_000), ("blocks", 500_000, 200)):
        other = refresh(simulate(scratch / what, claims, blocks))
        less, more = (small, other) if what == "claims" else (other, small)
        time_ratio, memory_ratio = more.seconds / less.seconds, more.gib / less.gib
        print(
            f"Ten times the {what}: {time_ratio:.1f} times the time,"
            f" {memory_ratio:.1f} times the memory ({less} to {more})"
        )


def memory(scratch: Path) -> None:
    folder = simulate(scratch / "huge", 20_000_000)
    (folder / "retex.toml").write_text("memory_limit_gib = 4\n", encoding="utf-8")
    print(f"With memory_limit_gib = 4: {refresh(folder)}\n  {answers(folder)}")


def main(names: list[str]) -> None:
    # As in an installed copy.
    for package in ("assets", "pipelines", "retex", "schemas", "warehouse"):
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)
    parts = {part.__name__: part for part in (first, check, growth, memory)}
    for name in names or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch))


if __name__ == "__main__":
    main(sys.argv[1:])
