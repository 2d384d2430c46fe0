"""Gives each delivered FMEA back as a workbook."""

import shutil

import polars as pl

from assets.base import table
from assets.subjects import FMEA
from warehouse.fmea.workbook import workbook_names, write_updated_fmea
from warehouse.journal import all_set_aside
from warehouse.raw import raw_parts
from warehouse.run import Run, scan_parquet
from warehouse.settings import Settings


@table(FMEA, after=["raw_fmea"])
def fmea_workbooks(
    deliveries: pl.DataFrame,
    fmea_ratings: pl.DataFrame,
    fmea_missing_modes: pl.DataFrame,
    settings: Settings,
    run: Run,
) -> pl.DataFrame:
    """One row per delivered FMEA: the name of its updated workbook in the release."""
    shutil.rmtree(run.attachments / "fmea", ignore_errors=True)
    parts = raw_parts(run, "fmea")
    names = workbook_names([part.file for part in parts])
    digests = dict(deliveries.select("file", "sha256").iter_rows())
    set_aside = all_set_aside(run).filter(table_name="fmea").collect()
    for part in parts:
        lines = scan_parquet(part.path).select("line").collect().to_series()
        unused = dict.fromkeys(lines, "Replaced by a later file.")
        own = set_aside.filter(file=part.file).select("line", "fate", "reason")
        unused |= {line: f"{fate.capitalize()}: {why}." for line, fate, why in own.iter_rows()}
        write_updated_fmea(
            run.attachment(names[part.file]),
            run.workspace.archived(digests[part.file]),
            part.file,
            settings,
            fmea_ratings.filter(file=part.file),
            unused,
            fmea_missing_modes,
        )
    return pl.DataFrame({"file": list(names), "workbook": list(names.values())})
