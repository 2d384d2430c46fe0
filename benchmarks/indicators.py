"""Bias and coverage of the indicators on simulated fleets.

python -m benchmarks.indicators [SEEDS [CASE...]]

Every part is analysed in the simulation, and the analyses are then thinned by country, age and
year. So the true shares and the true Pareto are known claim by claim.
"""

import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.real_fleets.fleets import CLEAN, Tables, run_fleet
from retex.simulate import Change, Customer, Law, Sampling, simulate_fleet
from warehouse.core.run import Run
from warehouse.subjects.indicators.findings import UNLISTED

WARRANTIES = {"France": 24, "China": 36}
_DRIVER_IN_CHINA = 3
# Two projects of 90,000 parts. No trouble is found mostly in young parts, and China fails more.
FLEET = replace(
    CLEAN,
    projects=tuple(replace(p, monthly_parts=1500, sampling_level=1) for p in CLEAN.projects[:2]),
    customers=(Customer("OEM A", WARRANTIES),),
    no_trouble_found=Law(0.5, 600_000),
    sampling=Sampling(),
    changes=(Change("Driver", _DRIVER_IN_CHINA, date(2000, 1, 1), country="China"),),
)
CASES = ("calendar months", "completed months", "both conventions", "an unlisted code")
TABLES = ("warranty_indicators", "responsibility_shares", "failure_pareto")


def true_rates(age_months: int) -> tuple[float, float]:
    """Claims per 1,000 and cost per unit of the markets still under warranty, by the renewal
    equation, since a replacement part starts new."""
    project, ages = FLEET.projects[0], np.linspace(0, age_months, 721)
    shares = {name: s for name, s in project.countries.items() if WARRANTIES[name] >= age_months}
    claims = cost = 0.0
    for country, share in shares.items():
        causes = [(law, 1.0, 1.0) for law in (FLEET.no_trouble_found, FLEET.misuse) if law]
        for each in FLEET.components:
            factor = _DRIVER_IN_CHINA if (each.name, country) == ("Driver", "China") else 1
            causes.append((each.laws["Standard"], factor, each.cost_factor))
        rises = np.array([f * np.diff(law.cumulative_hazard(ages)) for law, f, _ in causes])
        first = rises * np.exp(rises.sum(axis=0) / 2 - np.cumsum(rises.sum(axis=0)))
        # New parts fitted in each step: the original, then its replacements.
        fitted = np.eye(1, ages.size - 1)[0]
        for _ in range(4):
            fitted = (
                np.eye(1, fitted.size)[0] + np.convolve(fitted, first.sum(axis=0))[: fitted.size]
            )
        by_cause = np.cumsum(first, axis=1)[:, ::-1] @ fitted * share / sum(shares.values())
        claims += by_cause.sum()
        cost += project.mean_cost * by_cause @ [price for *_, price in causes]
    return 1000 * claims, cost


def _delivered(case: str, seed: int) -> tuple[Tables, pl.DataFrame]:
    """A fleet whose names end in its seed, and each claim's true finding."""
    tables = simulate_fleet(FLEET, seed).tables
    if case in ("completed months", "both conventions"):
        other = simulate_fleet(replace(FLEET, mis_convention="completed"), seed).tables
        undated = (pl.col("project") == "A1") | (case == "completed months")
        for name in ("claims", "analyses"):
            parts = other[name].filter(undated).drop("sale_date"), tables[name].filter(~undated)
            tables[name] = pl.concat(parts, how="diagonal")
    own = pl.selectors.by_name(
        "product", "project", "customer", "claim_id", "vin", require_all=False
    )
    tables = {name: rows.with_columns(own + f"S{seed}") for name, rows in tables.items()}
    analyses, codes = tables["analyses"], tables["failure_codes"]
    truth = analyses.join(tables["claims"].select("claim_id", "cost"), on="claim_id")
    truth = truth.join(codes, on="failure_code", how="left").with_columns(
        product=pl.lit(f"LampS{seed}")
    )
    chance = (
        pl.when(country="France").then(0.3).otherwise(0.12)
        * pl.when(pl.col("mis") < 6).then(2.5).otherwise(1)
        * pl.when(pl.col("repair_date").dt.year() == 2024).then(0.7).otherwise(1)
    )
    draws = pl.Series(np.random.default_rng([seed, 99]).random(analyses.height))
    tables["analyses"] = analyses.filter(draws < chance)
    if case == "an unlisted code":
        tables["failure_codes"] = codes.filter(pl.col("component") != "Driver")
        truth = truth.with_columns(pl.col("component").replace("Driver", UNLISTED))
    return tables, truth


def run_case(folder: Path, case: str, seeds: int) -> tuple[Run, pl.DataFrame]:
    """The fleets share a refresh, each as a product with a customer of its own."""
    fleets, truths = zip(*(_delivered(case, seed) for seed in range(seeds)), strict=True)
    delivery = {
        name: pl.concat(fleet[name] for fleet in fleets).unique(maintain_order=True)
        for name in fleets[0]
    }
    settings = 'mis_counts = "completed"' * (case in ("completed months", "both conventions"))
    small = replace(FLEET, scale=0.01)
    run = run_fleet(folder, small, 0, *TABLES, deliver=lambda _: delivery, settings=settings)
    return run, pl.concat(truths)


def against_truth(run: Run, claims: pl.DataFrame) -> pl.DataFrame:
    """By figure: the cases, the mean error, and the share of bounds that hold the truth."""

    def judged(
        rows: pl.DataFrame, name: str, truth: str, label: pl.Expr | None = None
    ) -> pl.DataFrame:
        bounded = f"{name}_lower" in rows.columns
        held = (
            pl.col(truth).is_between(f"{name}_lower", f"{name}_upper")
            if bounded
            else pl.lit(None, pl.Boolean)
        )
        return rows.select(
            figure=pl.lit(name) if label is None else label, value=name, truth=truth, held=held
        )

    rates = run.read("warranty_indicators").filter(level="product")
    true = pl.DataFrame(
        [(age, *true_rates(age)) for age in rates["age_months"].unique()],
        ["age_months", "true_claims_per_1000", "true_cost_per_unit"],
        orient="row",
    )
    found = [
        judged(
            rates.join(true, on="age_months"),
            name,
            f"true_{name}",
            pl.format(name + " at {}", "age_months"),
        )
        for name in ("claims_per_1000", "cost_per_unit")
    ]
    responsibility = pl.col("responsibility").str.to_lowercase()
    true = claims.group_by("customer", year=pl.col("repair_date").dt.year()).agg(
        true_no_trouble_found=responsibility.is_in(["ntf", "no trouble found"]).mean(),
        true_technical_factor=pl.col("component").is_not_null().mean(),
    )
    shares = run.read("responsibility_shares").join(true, on=["customer", "year"])
    found += [
        judged(shares, name + kind, f"true_{name}")
        for name in ("no_trouble_found", "technical_factor")
        for kind in ("_raw", "")
    ]
    true = claims.group_by("product", "component").agg(
        true_failures=pl.len().cast(pl.Float64), true_cost=pl.sum("cost")
    )
    pareto = run.read("failure_pareto").join(true, on=["product", "component"])
    found += [
        judged(pareto, name, f"true_{name}", pl.format(f"Pareto {name}: {{}}", "component"))
        for name in ("failures", "cost")
    ]
    return (
        pl.concat(found)
        .group_by("figure", maintain_order=True)
        .agg(
            cases=pl.len(),
            truth=pl.mean("truth"),
            bias=pl.sum("value") / pl.sum("truth") - 1,
            noise=(pl.col("value") - pl.col("truth")).std() / pl.len().sqrt() / pl.mean("truth"),
            covered=pl.mean("held"),
        )
    )


def main(seeds: int, cases: Sequence[str]) -> None:
    pl.Config(tbl_rows=100, float_precision=3, fmt_str_lengths=40, tbl_width_chars=120)
    for case in cases:
        with tempfile.TemporaryDirectory() as folder:
            print(case, against_truth(*run_case(Path(folder), case, seeds)), sep="\n")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 50, sys.argv[2:] or CASES)
