"""Times 10,000 grouped Weibull fits of simulated blocks against peers, and compares the answers.

`survreg` needs R with its survival package. surpyval, lifelines and reliability are looked for
in the Python that `--peers-python` or the variable PEERS_PYTHON names, else in this one.
Times are CPU times over all threads. Peers fit a sample, one block after another, and their
times leave out start-up and reading.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from benchmarks import fit_peers
from retex.life import fit_weibull
from retex.warranty import fit_life_tables

BLOCKS, MONTHS, ROUNDS = 10_000, 36, 5
SURVREG_BLOCKS, PYTHON_PEER_BLOCKS = 1_000, 20
# An answer further than this many standard errors from `fit_weibull` is counted apart.
FAR = 0.1

SURVREG = f"""
if (!requireNamespace("survival", quietly = TRUE)) quit(status = {fit_peers.NOT_INSTALLED})
library(survival)
writeLines(format(packageVersion("survival")))
rows <- read.csv(commandArgs(TRUE)[1])
rows$lower[rows$lower == 0] <- NA
blocks <- split(rows, rows$block)
fit <- function(block) {{
  law <- survreg(Surv(lower, upper, type = "interval2") ~ 1, block, weights = count)
  c(1 / law$scale, exp(law$coefficients), sqrt(law$var[2, 2]))
}}
invisible(fit(blocks[[1]]))
spent <- system.time(answers <- suppressWarnings(sapply(blocks, fit)))
seconds <- (spent[["user.self"]] + spent[["sys.self"]]) / length(blocks)
write.table(cbind(seconds, t(answers)), na = "nan", row.names = FALSE, col.names = FALSE)
"""


@dataclass(frozen=True)
class Fits:
    """`answers` has a row per block: beta, eta and the standard error of log beta."""

    name: str
    seconds_a_fit: float
    answers: NDArray


def simulated_blocks() -> tuple[pl.DataFrame, pl.DataFrame]:
    """The same units as life tables and as intervals: 0.5% to 10% fail within the months."""
    rng = np.random.default_rng(0)
    beta = rng.uniform(0.7, 3, (BLOCKS, 1))
    hazard = -np.log1p(-np.exp(rng.uniform(np.log(0.005), np.log(0.1), (BLOCKS, 1))))
    survival = np.exp(-hazard * (np.arange(MONTHS + 1) / MONTHS) ** beta)
    # The last column counts the survivors.
    counts = rng.multinomial(rng.integers(5_000, 50_000, BLOCKS), -np.diff(survival, append=0))
    at_risk = counts[:, ::-1].cumsum(axis=1)[:, ::-1]
    block, mis = np.indices(counts.shape).reshape(2, -1)
    rows = pl.DataFrame(
        {
            "block": block,
            "mis": mis,
            "failures": counts.ravel(),
            "exposure": (at_risk - counts / 2).ravel(),
        }
    )
    within = pl.col("mis") < MONTHS
    life_tables = rows.filter(within).with_columns(
        failures_completed="failures", exposure_completed="exposure"
    )
    intervals = rows.filter(pl.col("failures") > 0).select(
        "block", lower="mis", upper=pl.when(within).then(pl.col("mis") + 1), count="failures"
    )
    return life_tables, intervals


def ours(name: str, fit: Callable[[], pl.DataFrame]) -> Fits:
    seconds = []
    for _ in range(ROUNDS):
        start = time.process_time()
        laws = fit()
        seconds.append(time.process_time() - start)
    answers = laws.select("beta", "eta", pl.col("var_log_beta").sqrt()).to_numpy()
    return Fits(name, float(np.median(seconds)) / BLOCKS, answers)


def peer(name: str, command: Sequence[str], sample: pl.DataFrame) -> Fits | None:
    """None where the peer is not installed. Any other failure stops the benchmark."""
    if shutil.which(command[0]):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "blocks.csv")
            sample.write_csv(path)
            done = subprocess.run([*command, path], stdout=subprocess.PIPE, text=True, check=False)
        if done.returncode != fit_peers.NOT_INSTALLED:
            done.check_returncode()
            version, *lines = done.stdout.splitlines()
            table = np.loadtxt(lines)
            answered = np.isfinite(table).all(axis=1)
            if not answered.any():
                raise SystemExit(f"{name} {version} fitted no block")
            return Fits(f"{name} {version}", table[answered, 0].mean(), table[:, 1:])
    print(f"NOT FOUND, so not compared: {name} (looked for with {command[0]})")
    return None


def differences(fits: Fits, reference: Fits) -> str:
    expected = reference.answers[: len(fits.answers)]
    gaps = np.abs(fits.answers / expected - 1)
    answered = np.isfinite(gaps).all(axis=1)
    near = answered & (gaps[:, 0] <= FAR * expected[:, 2])
    text = f"{fits.name}: {near.sum()} of {near.size} within {FAR} standard error of beta"
    for label, chosen in (("those", near), ("the others", answered & ~near)):
        if chosen.any():
            columns = zip(("beta", "eta", "standard error"), gaps[chosen].T, strict=True)
            parts = (f"{name} {np.median(gap):.1e} ({gap.max():.1e})" for name, gap in columns)
            text += f"\n    {label}: {', '.join(parts)}"
    failed = (~answered).sum()
    return f"{text}\n    no answer: {failed}" if failed else text


def main(peers_python: str = sys.executable) -> None:
    life_tables, intervals = simulated_blocks()
    sample = intervals.filter(pl.col("block") < PYTHON_PEER_BLOCKS)
    found = [
        peer(name, [peers_python, fit_peers.__file__, name], sample) for name in fit_peers.PEERS
    ]
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "survreg.R")
        script.write_text(SURVREG)
        sample = intervals.filter(pl.col("block") < SURVREG_BLOCKS)
        found.insert(0, peer("survreg", ["Rscript", str(script)], sample))
    peers = [each for each in found if each]
    from_tables = partial(fit_life_tables, life_tables, by=["block"])
    from_intervals = partial(fit_weibull, intervals, by="block")
    tables = ours("fit_life_tables", partial(from_tables, bounds=False))
    tables_bounded = ours("fit_life_tables with bounds", from_tables)
    exact = ours("fit_weibull", partial(from_intervals, bounds=False))
    exact_bounded = ours("fit_weibull with bounds", from_intervals)

    for each in peers:
        print(f"{each.name}: {each.seconds_a_fit * 1e3:.2f} ms a fit")
    for fits in (tables, tables_bounded, exact, exact_bounded):
        ratios = (f"{p.seconds_a_fit / fits.seconds_a_fit:,.0f} times {p.name}" for p in peers)
        print(f"{fits.name}: {fits.seconds_a_fit * 1e6:.1f} microseconds a fit", *ratios, sep="; ")
    print("Relative differences from fit_weibull, median (largest):")
    for fits in (tables, *peers):
        print(f"  {differences(fits, exact)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    default = os.environ.get("PEERS_PYTHON", sys.executable)
    parser.add_argument("--peers-python", default=default, help="a Python with the peers")
    main(parser.parse_args().peers_python)
