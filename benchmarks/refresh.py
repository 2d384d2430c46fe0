"""Whole refreshes at a large supplier's scale, each against a baseline taken in the same run.

python -m benchmarks.refresh [first] [growth] [memory]
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import duckdb
import polars as pl

_BLOCK = ["product", "component", "technology"]


class Cost(NamedTuple):
    seconds: float
    gib: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.gib:.2f} GiB"


def measure(*arguments: object) -> Cost:
    """Runs Python in a process of its own."""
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
    start = time.perf_counter()
    with duckdb.connect() as connection:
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


def first(scratch: Path) -> None:
    folder = simulate(scratch / "large", 5_000_000)
    baseline = min(copy_with_duckdb(folder) for _ in range(2))
    cold = refresh(folder)
    print(f"First refresh: {cold}; {cold.seconds / baseline:.1f} times DuckDB's {baseline:.1f} s")
    print(f"  {answers(folder)}")
    shutil.copytree(folder / "next", folder / "inbox", dirs_exist_ok=True)
    warm = refresh(folder)
    print(f"Next month: {warm}; {warm.seconds / cold.seconds:.2f} of the first")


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
    parts = {part.__name__: part for part in (first, growth, memory)}
    for name in names or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch))


if __name__ == "__main__":
    main(sys.argv[1:])
