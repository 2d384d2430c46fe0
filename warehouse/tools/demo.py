"""Writes the demo's workspace from simulated data."""

import shutil
from collections.abc import Mapping
from pathlib import Path

import polars as pl

from retex.errors import InputError
from retex.simulate import add_bad_rows, headlamp_fleet, simulate_avionics, simulate_fleet
from retex.simulate.displays import display_tables
from retex.simulate.fmea import headlamp_fmea
from retex.simulate.software import software_tables
from retex.simulate.wear import wear_tables
from warehouse.core.workspace import Workspace
from warehouse.ingest.templates import write_workspace

_TRUTH = "simulated_truth.csv"

DEMO_RESULTS = {
    "Component library": """
        select component, technology, status, failures, round(beta, 2) as beta,
            round(eta_months) as eta_months, round(1e6 * unreliability) as ppm_at_36_months
        from component_library left join reliability_curves using (product, component, technology)
        where age_months = 36 order by failures desc, component, technology""",
    "Testability in the field": """
        select equipment, perimeter, indicator, round(value, 3) as value, round(lower, 3) as lower,
            round(upper, 3) as upper
        from testability_field
        where value is not null and indicator not in ('isolation_2', 'isolation_3')""",
    "Interruptions": """
        select system, architecture, mission, round(oi_per_100_departures, 4) as per_100_departures
        from dispatch_summary""",
    "FMEA lines that the field shows to be more frequent": """
        select component, technology, failure_mode, current_occurrence, field_occurrence, field_rpn
        from fmea_ratings where field_verdict = 'more frequent' order by field_rpn desc, line""",
}


def write_inbox(directory: Path, tables: Mapping[str, pl.DataFrame]) -> None:
    for name, rows in tables.items():
        folder = Workspace(directory).inbox / name
        folder.mkdir(parents=True, exist_ok=True)
        rows.write_csv(folder / f"{name}.csv")


def write_demo(directory: Path) -> None:
    """Simulated rows must never land among real ones."""
    if directory.is_dir() and any(directory.iterdir()) and not (directory / _TRUTH).exists():
        raise InputError("this folder is not empty", "Give the demo a new one.", str(directory))
    fleet = simulate_fleet(headlamp_fleet(), seed=0)
    directory.mkdir(parents=True, exist_ok=True)
    fleet.truth.write_csv(directory / _TRUTH)
    write_workspace(directory, settings="simulated = true\n\n")
    shutil.copyfile(Path(__file__).parent / "predict" / "sample.toml", directory / "system.toml")
    write_inbox(directory, add_bad_rows(fleet, seed=0))
    repairs = {"component": ["LED module", "Levelling motor", None], "repair_hours": [72, 48, 24]}
    write_inbox(directory, {"repair_times": pl.DataFrame(repairs)})
    write_inbox(directory, simulate_avionics(seed=0).tables | display_tables() | wear_tables())
    write_inbox(directory, headlamp_fmea() | software_tables())
