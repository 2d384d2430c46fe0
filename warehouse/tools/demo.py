"""Writes the demo's workspace from the simulated data that each subject brings.

A subject takes part with a module `demo.py` in its folder, which may define:

- `tables()`: its simulated deliveries, as frames by the name of the delivered table.
- `truth()`: the true values behind them, which are written to simulated_truth.csv.
- `RESULTS` and `ORDER`: the SQL queries that the demo prints, by title, and their place among
  those of the other subjects.
"""

import shutil
from pathlib import Path
from types import ModuleType

import polars as pl

from retex.errors import InputError
from warehouse.core.discovery import modules
from warehouse.core.workspace import Workspace
from warehouse.ingest.templates import write_workspace

_TRUTH = "simulated_truth.csv"


def _defining(name: str) -> list[ModuleType]:
    return [module for module in modules("subjects/*/demo.py") if hasattr(module, name)]


DEMO_RESULTS: dict[str, str] = {
    title: sql
    for module in sorted(_defining("RESULTS"), key=lambda module: module.ORDER)
    for title, sql in module.RESULTS.items()
}


def write_demo(directory: Path) -> None:
    """Writes into a new folder or an earlier demo's, so that no real inbox gets simulated rows."""
    if directory.is_dir() and any(directory.iterdir()) and not (directory / _TRUTH).exists():
        raise InputError("this folder is not empty", "Give the demo a new one.", str(directory))
    truth = pl.concat([module.truth() for module in _defining("truth")], how="diagonal_relaxed")
    directory.mkdir(parents=True, exist_ok=True)
    truth.write_csv(directory / _TRUTH)
    write_workspace(directory, settings="simulated = true\npublish_verbatims = true\n\n")
    shutil.copyfile(Path(__file__).parent / "predict" / "sample.toml", directory / "system.toml")
    for module in _defining("tables"):
        for name, rows in module.tables().items():
            folder = Workspace(directory).inbox / name
            folder.mkdir(parents=True, exist_ok=True)
            rows.write_csv(folder / f"{name}.csv")
