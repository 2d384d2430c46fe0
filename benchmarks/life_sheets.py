"""How nearly `retex fit` on the life-data sheets gives the library again.

python -m benchmarks.life_sheets [WORKSPACE]

With no workspace, it uses simulated fleets whose extracts start late or count completed months.
"""

import math
import sys
import tempfile
from dataclasses import replace
from datetime import date
from pathlib import Path

import polars as pl

from benchmarks.real_fleets.fleets import BLOCK, CLEAN, run_fleet
from retex.life import fit_populations, fit_weibull, weibull_curves
from warehouse.audit.explain.record import Record
from warehouse.core.run import Run
from warehouse.core.workspace import Workspace

_LATE = tuple(replace(each, first_repair_month=date(2024, 1, 1)) for each in CLEAN.customers)
FLEETS = {
    "completed months": replace(CLEAN, age_columns="mis", mis_convention="completed"),
    # Production ends before the extract starts, so few parts are seen while they are young.
    "late extracts": replace(
        CLEAN,
        customers=_LATE,
        projects=tuple(
            replace(p, production_months=36, monthly_parts=6000) for p in CLEAN.projects
        ),
    ),
}


def compare(rows: pl.DataFrame, library: pl.DataFrame, curves: pl.DataFrame) -> pl.DataFrame:
    """By block with a failure: the sheet's figures over the library's, and likewise the widths of
    their bounds, on a log scale. `rows` are life data with the block's names.

    An assumed shape is fixed in the fit too, and a mixture's F(36) comes from a mixture.
    """
    found = []
    for law in library.filter(pl.col("failures") > 0).iter_rows(named=True):
        block = {name: law[name] for name in BLOCK}
        own, point = rows.filter(**block), curves.filter(**block, age_months=36).row(0, named=True)
        shape = law["beta"] if law["shape_fixed"] else None
        fit = fit_weibull(own, by=BLOCK, fixed_shape=shape).row(0, named=True)
        beta, eta = (shape, fit["fixed_eta"]) if shape else (fit["beta"], fit["eta"])
        parts = pl.DataFrame({"fraction": 1.0, "beta": beta, "eta": eta})
        if law["model"] != "weibull":
            parts = fit_populations(own, by=BLOCK, model=law["model"])
        failed = pl.col("fraction") * (1 - (-((36 / pl.col("eta")) ** pl.col("beta"))).exp())
        row = block | {
            "kind": "assumed shape" if shape else law["model"],
            "beta": beta / law["beta"],
            "eta": eta / law["eta_months"],
            "f36": parts.select(failed.sum()).item() / point["unreliability"],
        }
        if not shape:
            at_36 = weibull_curves(own, [36], by=BLOCK).row(0, named=True)
            row["beta_width"] = _width(fit, "beta_") / _width(law, "beta_")
            row["eta_width"] = _width(fit, "eta_") / _width(law, "eta_months_")
            row["f36_width"] = _width(at_36, "") / _width(point, "")
        found.append(row)
    return pl.DataFrame(found)


def life_data(sheets: pl.DataFrame) -> pl.DataFrame:
    failed_by = pl.when(state="F").then("end_months")
    return sheets.select(*BLOCK, lower="start_months", upper=failed_by, count="parts")


def _width(row: dict[str, float], prefix: str) -> float:
    return math.log(row[f"{prefix}upper"] / row[f"{prefix}lower"])


def _measure(source: Record | Run) -> pl.DataFrame:
    sheets, library = source.read("life_sheets"), source.read("component_library")
    moved = sheets.group_by(BLOCK).agg(pl.sum("moved"))
    compared = compare(life_data(sheets), library, source.read("reliability_curves"))
    return compared.join(moved, on=BLOCK).join(library.select(*BLOCK, "failures"), on=BLOCK)


def main(arguments: list[str]) -> None:
    pl.Config(tbl_rows=100, tbl_cols=20, tbl_width_chars=200, float_precision=4)
    if arguments:
        print(_measure(Record(Workspace.open(Path(arguments[0])))).sort("kind", *BLOCK))
        return
    for name, spec in FLEETS.items():
        with tempfile.TemporaryDirectory() as folder:
            rule = 'mis_counts = "completed"' * (spec.mis_convention == "completed")
            run = run_fleet(Path(folder), spec, 0, "life_sheets", settings=rule)
            print(name, _measure(run).sort(BLOCK), sep="\n")


if __name__ == "__main__":
    main(sys.argv[1:])
