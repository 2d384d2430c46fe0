"""The reserve's movements over a quarter, against what simulated fleets go on to do.

python -m benchmarks.real_fleets.movements [SEEDS]
"""

import sys
import tempfile
from dataclasses import replace
from datetime import date
from pathlib import Path

import polars as pl

from benchmarks.real_fleets.fleets import CLEAN, Tables, run_steps
from retex.months import month_number
from retex.simulate import simulate_fleet
from retex.simulate.spec import Campaign, Change
from schemas.published.reserve import CAMPAIGNS, COSTS, OPENING, PAID, RATES, SALES
from warehouse.audit.reserve.movements import reserve_movements
from warehouse.audit.reserve.position import TABLES, Position

THEN, NOW = "2025-06", "2025-09"
# It runs until the warranty of the quarter's sales has ended.
FLEET = replace(
    CLEAN,
    projects=CLEAN.projects[:1],
    customers=CLEAN.customers[:1],
    scale=2,
    cutoff=date(2029, 6, 30),
)
FLEETS = {
    "unchanged": FLEET,
    "fixed": replace(
        FLEET, changes=tuple(Change(each.name, 0.5, date(2024, 1, 1)) for each in FLEET.components)
    ),
    "campaign": replace(FLEET, campaigns=(Campaign("Driver", 0.005, date(2025, 7, 1)),)),
}


def _in_quarter(day: str) -> pl.Expr:
    return pl.col(day).dt.strftime("%Y-%m").is_between(pl.lit(THEN), pl.lit(NOW), closed="right")


def _as_product(tables: Tables, name: str) -> Tables:
    project = pl.lit(name).alias("project")
    claims = tables["claims"].drop("vin", "verbatim")
    return {
        "claims": claims.with_columns(project, pl.col("claim_id") + name),
        "production": tables["production"].with_columns(project),
        "projects": tables["projects"].with_columns(project, product=pl.lit(name)),
    }


def study(seeds: int, folder: Path) -> pl.DataFrame:
    """Each fleet and seed is a product of one workspace."""
    products = []
    for name, spec in FLEETS.items():
        for seed in range(seeds):
            tables = simulate_fleet(spec, seed).tables
            products.append(_as_product(tables, f"{name} {seed}"))
    files = {name: pl.concat(each[name] for each in products) for name in products[0]}
    for name, rows in (files | {n: tables[n] for n in ("sales_lag", "warranty_terms")}).items():
        (folder / "inbox" / name).mkdir(parents=True)
        rows.write_parquet(folder / "inbox" / name / "a.parquet")
    (folder / "retex.toml").write_text("[forecast]\nbacktest_months = []", encoding="utf-8")
    positions = [
        Position.read(run_steps(folder, *TABLES, as_of=month).read, month_number(month), "")
        for month in (THEN, NOW)
    ]
    truth = (
        files["claims"]
        .group_by(product="project")
        .agg(
            came=pl.col("cost").filter(_in_quarter("reported_date")).sum(),
            made=pl.col("cost").filter(_in_quarter("sale_date")).sum(),
        )
    )
    costs = reserve_movements(*positions).pivot("movement", index="product", values="cost")
    return costs.join(truth, on="product").with_columns(
        fleet=pl.col("product").str.split(" ").list.first()
    )


def main(seeds: int = 20) -> None:
    with tempfile.TemporaryDirectory() as folder:
        rows = study(seeds, Path(folder))
    errors = {
        "paid against what came": -pl.col(PAID) / pl.col("came") - 1,
        "new sales against their claims": pl.col(SALES) / pl.mean("made") - 1,
        **{f"{n} over opening": pl.col(n).fill_null(0) / pl.col(OPENING) for n in (RATES, COSTS)},
        "campaigns over opening": pl.col(CAMPAIGNS).fill_null(0) / pl.col(OPENING),
    }
    for name in FLEETS:
        print(name)
        for column in rows.filter(fleet=name).select(**errors):
            low, middle, high = (column.quantile(q, "linear") for q in (0.1, 0.5, 0.9))
            print(f"  {column.name}: {middle:+.1%} ({low:+.1%} to {high:+.1%})")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
