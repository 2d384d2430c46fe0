"""The FMEA, rated and set against the field."""

import polars as pl

from assets.base import table
from assets.subjects import FMEA
from schemas.published.fmea import FmeaMissingModes, FmeaRatings
from warehouse.fmea import field, follow_up, library, lines, remarks
from warehouse.journal import Journal
from warehouse.settings import Settings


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
    pairs = follow_up.with_effects(library.match(rows, laws), rows, action_effects, start, options)
    rows = follow_up.follow_up(field.against_field(rows, pairs, options), pairs, as_of, options)
    rows = rows.join(library.nearest_names(rows, pairs, laws), on="row_id", how="left")
    missing = field.missing_modes(rows, pairs, laws, options)
    has_library = not laws.blocks.is_empty()
    remarks.report(rows, missing, as_of, has_library, journal)
    return rows.with_columns(note=remarks.note(has_library, options)), missing
