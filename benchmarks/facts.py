"""Plain SQL on the facts: its rates against a simulated fleet's true ones, and its speed.

python -m benchmarks.facts accuracy [SEEDS]
python -m benchmarks.facts speed [CLAIMS | a refreshed workspace]
"""

import statistics
import sys
import tempfile
import time
from dataclasses import replace
from datetime import date
from pathlib import Path

import duckdb
import numpy as np
import polars as pl

from benchmarks.real_fleets.fleets import CLEAN, Tables, run_fleet
from benchmarks.refresh import refresh, simulate
from retex.simulate import Change, FleetSpec, Law, Sampling
from retex.simulate.spec import STANDARD
from warehouse.core.quoting import parquet_source
from warehouse.core.run import Run

BATCH = Change("Driver", 8, date(2022, 3, 1), date(2022, 5, 1))
CLIMATE = Change("Seal", 3, date(2000, 1, 1), date(2100, 1, 1), country="China")
_LAWS = {"Seal": Law(0.7, 12_000), "Driver": Law(1.4, 330), "Motor": Law(2.5, 130)}
# About 30,000 claims. The bad batch loses a third of its parts under warranty.
FLEET = replace(
    CLEAN,
    components=tuple(replace(c, laws={STANDARD: _LAWS[c.name]}) for c in CLEAN.components),
    customers=(
        replace(CLEAN.customers[0], warranty_months={"France": 24, "China": 36}),
        replace(CLEAN.customers[1], first_repair_month=date(2022, 7, 1)),
    ),
    sampling=Sampling(
        {"France": 1.5, "China": 0.4}, {2023: 0.5, 2025: 1.3}, 2.5, mean_return_days=20
    ),
    changes=(BATCH, CLIMATE),
    mean_reporting_days=50,
)


def with_holes(tables: Tables) -> Tables:
    """Claims that lack their age or their month of production, two months of reports that never
    came, and a year of sales with no month of production."""
    claims, row = tables["claims"], pl.int_range(pl.len())
    undated = row % 10 < pl.when(pl.col("repair_date").dt.year() < 2024).then(5).otherwise(1)
    lost = pl.col("reported_date").is_between(date(2024, 4, 1), date(2024, 5, 31))
    claims = claims.with_columns(
        pl.when(~undated).then("production_date"),
        pl.when(row % 23 > 0).then(pl.col("sale_date", "mis")),
    ).filter(~lost)
    analyses = tables["analyses"].join(claims, on="claim_id", how="semi")
    made = pl.when(pl.col("sale_month").dt.year() != 2023).then("production_month")
    sales = tables["sales"].with_columns(made)
    return tables | {"claims": claims, "analyses": analyses, "sales": sales}


SCENARIOS = {
    "production and lags": (FLEET, dict, ""),
    "holes": (replace(FLEET, with_sales=True), with_holes, ""),
    "completed months": (
        replace(FLEET, age_columns="mis", mis_convention="completed"),
        dict,
        'mis_counts = "completed"',
    ),
}
SLICES = {
    "all": "0",
    "market": "project || country",
    "age": "mis // 3",
    "first and last age": "mis in (0, 36)",
    "quarter of production": "date_trunc('quarter', production_month)",
    "country, year of production and of age": "(country, year(production_month), mis // 12)",
}


def facts_of(run: Run) -> duckdb.DuckDBPyConnection:
    connection = duckdb.connect(config={"threads": 1})
    for name in ("fact_claims", "fact_exposure"):
        connection.execute(f"create view {name} as from {parquet_source(run.path(name))}")
    return connection


def _growth(law: Law, rows: pl.DataFrame, completed: bool) -> np.ndarray:
    """The cumulative hazard that a part sold on a random day gains in each row's month."""
    mis, limit, beta = rows["mis"].to_numpy(), rows["limit"].to_numpy(), law.beta

    def integral(age: np.ndarray) -> np.ndarray:
        return np.maximum(age, 0) ** (beta + 1) / (beta + 1)

    whole = integral(mis + 1) - 2 * integral(mis) + integral(mis - 1)
    last = mis**beta - integral(mis) + integral(mis - 1)
    growth = (mis + 1) ** beta - mis**beta if completed else np.where(mis == limit, last, whole)
    return growth / law.eta_months**beta


def true_rates(exposure: pl.DataFrame, spec: FleetSpec) -> pl.DataFrame:
    """Adds each component's true rate, and that of all `causes`. Rows with no month of production
    mix the batch with other months, and are left out."""
    terms = {customer.name: customer.warranty_months for customer in spec.customers}
    limits = {p.name + c: months for p in spec.projects for c, months in terms[p.customer].items()}
    rows = exposure.drop_nulls("production_month").with_columns(
        limit=(pl.col("project") + pl.col("country")).replace_strict(limits)
    )
    completed = spec.mis_convention == "completed"
    rates = {c.name: _growth(c.laws[STANDARD], rows, completed) for c in spec.components}
    for change in spec.changes:
        applies = rows["production_month"].is_between(change.first_month, change.last_month)
        if change.country:
            applies &= rows["country"] == change.country
        rates[change.component] *= np.where(applies, change.factor, 1)
    others = sum(_growth(law, rows, completed) for law in (spec.no_trouble_found, spec.misuse))
    return rows.with_columns(**rates, causes=sum(rates.values()) + others)


def compared(run: Run, spec: FleetSpec) -> pl.DataFrame:
    """One row per slice, for all causes and for each component: its `observed` claims, those
    `expected` of its exposure at the true rates, and their difference `z` in standard errors."""
    results = []
    with facts_of(run) as connection:
        connection.register("truth", true_rates(run.read("fact_exposure"), spec))
        for cause in ("causes", *(component.name for component in spec.components)):
            value = "in_rates::integer"
            if cause != "causes":
                value = f"if(component = '{cause}', weight, 0)"
            for name, key in SLICES.items():
                # The noise of a weighted count is that of its expected claims, at their weights.
                spread = "1" if cause == "causes" else "sum(weight * weight) / sum(weight)"
                query = f"""
                    select '{cause}' as cause, '{name}' as slices, slice::varchar as slice,
                        coalesce(observed, 0)::double as observed, expected,
                        expected / coalesce(spread, 1) as parts,
                        (coalesce(observed, 0) - expected) / sqrt(expected * spread) as z
                    from (select {key} as slice, sum(exposure * {cause}) as expected
                          from truth group by 1)
                    left join (select {key} as slice, sum({value}) as observed, {spread} as spread
                               from fact_claims where production_month is not null group by 1)
                        using (slice)"""
                results.append(connection.sql(query).pl())
    # Under that, a count is too far from normal for z to mean much.
    return pl.concat(results).filter(pl.col("parts") >= 20)


def accuracy(seeds: str = "5") -> None:
    for name, (spec, deliver, settings) in SCENARIOS.items():
        results = []
        for seed in range(int(seeds)):
            with tempfile.TemporaryDirectory() as folder:
                options = {"deliver": deliver, "settings": settings}
                run = run_fleet(Path(folder), spec, seed, "fact_claims", **options)
                results.append(compared(run, spec))
        rows = pl.concat(results).with_columns(weighted=pl.col("cause") != "causes")
        whole = pl.col("slices") == "all"
        summary = rows.group_by("weighted", maintain_order=True).agg(
            slices=pl.len(),
            error=pl.col("observed").filter(whole).sum() / pl.col("expected").filter(whole).sum()
            - 1,
            within_90=(pl.col("z").abs() < 1.645).mean(),
            worst_z=pl.col("z").abs().max(),
        )
        print(name, summary, sep="\n")


_FILTER = "country = 'France' and production_month between '2022-01-01' and '2022-12-01'"
_FILTERED = "country, production_month, mis"
_RATE = f"""
    select mis, claims / exposure
    from (select mis, sum(exposure) as exposure from fact_exposure where {_FILTER} group by mis)
    left join (select mis, sum(weight) as claims from fact_claims
               where {_FILTER} and component = 'Part 3' group by mis) using (mis)"""
# The greatest of a column's hashes needs each of its values, where a plain one has statistics.
_SCAN = f"""
    select max(hash(columns(*))) from (select {_FILTERED}, exposure from fact_exposure);
    select max(hash(columns(*))) from (select {_FILTERED}, component, weight from fact_claims)"""


def time_rate(release: Path, rounds: int = 9) -> None:
    """A component's rate by age, in one country and year of production."""
    with (
        duckdb.connect(release / "retex.duckdb", read_only=True) as database,
        duckdb.connect() as files,
    ):
        for name in ("fact_claims", "fact_exposure"):
            source = parquet_source(release / "parquet" / f"{name}.parquet")
            files.execute(f"create view {name} as from {source}")
        for name, connection in (("Parquet", files), ("retex.duckdb", database)):
            times: dict[str, list[float]] = {_RATE: [], _SCAN: []}
            for query in [_RATE, _SCAN] * rounds:
                start = time.perf_counter()
                connection.execute(query).fetchall()
                times[query].append(time.perf_counter() - start)
            rate, scan = map(statistics.median, times.values())
            print(f"{name}: rate {rate:.3f} s, scan {scan:.3f} s, {rate / scan:.2f} times")


def speed(size: str = "5000000") -> None:
    if not size.isdigit():
        time_rate(Path(size) / "published")
        return
    with tempfile.TemporaryDirectory() as scratch:
        print(f"Refresh: {refresh(simulate(Path(scratch), int(size)))}")
        time_rate(Path(scratch) / "published")


if __name__ == "__main__":
    {"accuracy": accuracy, "speed": speed}[sys.argv[1]](*sys.argv[2:])
