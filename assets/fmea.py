"""The FMEA, rated, set against the field and given back as a workbook."""

import shutil

import polars as pl

from assets._steps import table
from assets._subjects import FMEA
from schemas.published.fmea import FmeaMissingModes, FmeaRatings
from warehouse.core.journal import Journal, all_set_aside
from warehouse.core.run import Run, scan_parquet
from warehouse.core.settings import Settings
from warehouse.ingest.raw import raw_parts
from warehouse.subjects.fmea import action_status, field, library, lines, notices
from warehouse.subjects.fmea.workbook import workbook_names, write_updated_fmea


@table(FMEA, FmeaRatings, FmeaMissingModes)
def fmea_ratings(
    stg_fmea: pl.DataFrame,
    component_library: pl.DataFrame,
    reliability_curves: pl.DataFrame,
    level_life_tables: pl.DataFrame,
    action_effects: pl.DataFrame,
    stg_production: pl.DataFrame | None,
    as_of_month: pl.DataFrame,
    settings: Settings,
    journal: Journal,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    options, as_of = settings.fmea, as_of_month["month"].item()
    start = (
        None if stg_production is None else stg_production.select(pl.min("production_month")).item()
    )
    laws = library.field_laws(component_library, reliability_curves, level_life_tables, settings)
    rows = lines.rate(lines.within_scales(stg_fmea, options, journal), as_of, options)
    pairs = action_status.with_effects(
        library.match(rows, laws), rows, action_effects, start, options
    )
    rows = action_status.follow_up(field.against_field(rows, pairs, options), pairs, as_of, options)
    rows = rows.join(library.nearest_names(rows, pairs, laws), on="row_id", how="left")
    missing = field.missing_modes(rows, pairs, laws, options)
    has_library = not laws.blocks.is_empty()
    notices.report(rows, missing, as_of, has_library, journal)
    return rows.with_columns(note=notices.note(has_library, options)), missing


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
