"""A large supplier's simulated inbox: 200 projects over 72 months."""

import sys
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from retex.simulate import (
    Component,
    Customer,
    FleetSpec,
    Law,
    Mode,
    Project,
    Sampling,
    simulate_fleet,
)

PROJECTS, PRODUCTS, COMPONENTS, MONTHS = 200, 10, 20, 72
LAST_MONTH = date(2025, 12, 1)
# What one part a month, in every project, comes to in claims.
_CLAIMS_PER_MONTHLY_PART = 336
_ARRIVAL = {
    "claims": "reported_date",
    "analyses": "received_date",
    "production": "production_month",
}


def large_fleet(claims: int, blocks: int) -> FleetSpec:
    rng = np.random.default_rng(0)
    technologies = [f"T{n}" for n in range(blocks // (PRODUCTS * COMPONENTS))]

    def law() -> Law:
        beta, failed_at_36_months = rng.uniform(0.6, 3), 0.001 * rng.lognormal(0, 0.9)
        return Law(beta, 36 * failed_at_36_months ** (-1 / beta))

    modes = (Mode("Open", 2), Mode("Broken", 1))
    components = tuple(
        Component(f"Part {n}", {name: law() for name in technologies}, modes)
        for n in range(COMPONENTS)
    )
    projects = tuple(
        Project(
            name=f"P{n:03}",
            product=f"Product {n % PRODUCTS}",
            customer=f"OEM {n % 7}",
            site=f"Plant {n % 3}",
            countries={"France": 0.5, "China": 0.5},
            production_start=date(2020, 1, 1),
            production_months=MONTHS,
            monthly_parts=claims / _CLAIMS_PER_MONTHLY_PART,
            sampling_level=0.2,
            technologies={
                part.name: technologies[(n // PRODUCTS + at) % len(technologies)]
                for at, part in enumerate(components)
            },
        )
        for n in range(PROJECTS)
    )
    return FleetSpec(
        components,
        projects,
        tuple(Customer(f"OEM {n}", {"France": 36, "China": 36}) for n in range(7)),
        cutoff=date(2025, 12, 31),
        sampling=Sampling({"France": 1.2, "China": 0.8}, new_part_factor=2, mean_return_days=45),
        no_trouble_found=Law(0.8, 30_000),
        misuse=Law(1.0, 20_000),
        mean_reporting_days=30,
    )


def write_large_inbox(folder: Path, claims: int, blocks: int) -> None:
    """Writes the last month to `next/`, the others to `inbox/`, and the true laws."""
    fleet = simulate_fleet(large_fleet(claims, blocks))
    for name, rows in fleet.tables.items():
        rows = rows.drop("verbatim", "root_cause", strict=False)
        parts = {f"inbox/{name}/1.csv": rows}
        if name in _ARRIVAL:
            late = pl.col(_ARRIVAL[name]) >= LAST_MONTH
            parts = {
                f"inbox/{name}/1.csv": rows.filter(~late),
                f"next/{name}/2.csv": rows.filter(late),
            }
        for path, part in parts.items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            part.write_csv(folder / path)
    fleet.truth.write_csv(folder / "simulated_truth.csv")


if __name__ == "__main__":
    write_large_inbox(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]))
