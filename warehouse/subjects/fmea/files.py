"""Writes an updated workbook for each delivered FMEA file."""

import polars as pl

from warehouse.core.journal import all_set_aside
from warehouse.core.run import Run, scan_parquet
from warehouse.ingest.inbox import intact_copy
from warehouse.ingest.raw import raw_parts
from warehouse.subjects.fmea.workbook import workbook_names, write_updated_fmea


def write_fmea_workbooks(
    run: Run, deliveries: pl.DataFrame, ratings: pl.DataFrame, missing_modes: pl.DataFrame
) -> pl.DataFrame:
    """Returns one row per delivered `file`, with the name of its `workbook` in the release."""
    parts = raw_parts(run, "fmea")
    names = workbook_names([part.file for part in parts])
    digests = dict(deliveries.select("file", "sha256").iter_rows())
    set_aside = all_set_aside(run).filter(table_name="fmea").collect()
    for part in parts:
        lines = scan_parquet(part.path).select("line").collect().to_series()
        # A line that has no rating and was not set aside can only have been replaced.
        unused = dict.fromkeys(lines, "Replaced by a later file.")
        own = set_aside.filter(file=part.file).select("line", "fate", "reason")
        unused |= {line: f"{fate.capitalize()}: {why}." for line, fate, why in own.iter_rows()}
        write_updated_fmea(
            run.attachment(names[part.file]),
            intact_copy(run.workspace, part.file, digests[part.file]),
            part.file,
            run.settings,
            ratings.filter(file=part.file),
            unused,
            missing_modes,
        )
    return pl.DataFrame({"file": list(names), "workbook": list(names.values())})
