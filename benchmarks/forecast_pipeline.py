"""Takes fleets simulated part by part through the pipeline, and checks next year's forecast.

Run from the repository's root: python -m benchmarks.forecast_pipeline
"""

import argparse
import tempfile
from dataclasses import replace
from datetime import date
from pathlib import Path

import polars as pl

from benchmarks.real_fleets.fleets import run_steps
from benchmarks.warranty_scenarios import TROUBLED
from retex.simulate import FleetSpec, simulate_fleet

AS_OF, YEAR_END = date(2025, 12, 31), date(2026, 12, 31)
_ALL_REPORTED = date(2027, 12, 31)
_YOUNG = tuple(replace(p, production_start=date(2024, 9, 1)) for p in TROUBLED.projects)
FLEETS = {
    "large": replace(TROUBLED, scale=1.7),
    "small": replace(TROUBLED, scale=0.01),
    "young": replace(TROUBLED, projects=_YOUNG),
}


def next_year(spec: FleetSpec, seed: int) -> dict[str, float]:
    """The forecast for parts already sold, made with no analyses, and what came."""
    tables = simulate_fleet(replace(spec, cutoff=_ALL_REPORTED), seed).tables
    claims = tables["claims"].drop("verbatim", "mileage_km")
    known = {name: tables[name] for name in ("sales_lag", "projects", "warranty_terms")} | {
        "claims": claims.filter(pl.col("reported_date") <= AS_OF),
        "production": tables["production"].filter(pl.col("production_month") <= AS_OF),
    }
    came = claims.filter(
        pl.col("sale_date") <= AS_OF, pl.col("repair_date").is_between(AS_OF, YEAR_END, "right")
    )
    with tempfile.TemporaryDirectory() as folder:
        for name, rows in known.items():
            (Path(folder) / "inbox" / name).mkdir(parents=True)
            rows.write_parquet(Path(folder) / "inbox" / name / "a.parquet")
        run = run_steps(Path(folder), "warranty_reserve")
        totals = run.read("warranty_reserve")
    year = totals.filter(basis="sold", horizon="next 12 months").row(0, named=True)
    return {
        "claims": known["claims"].height,
        "came": came.height,
        "error": 100 * (year["expected"] / came.height - 1),
        "covered": year["lower"] <= came.height <= year["upper"],
        "cost error": 100 * (year["cost"] / came["cost"].sum() - 1),
        "cost covered": year["cost_lower"] <= came["cost"].sum() <= year["cost_upper"],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    seeds = range(parser.parse_args().seeds)
    rows = [{"fleet": name, **next_year(FLEETS[name], seed)} for name in FLEETS for seed in seeds]
    with pl.Config(tbl_rows=-1, float_precision=1):
        print(pl.DataFrame(rows))


if __name__ == "__main__":
    main()
