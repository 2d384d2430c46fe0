"""Builds the published tables of the FMEA."""

import polars as pl

from warehouse.core.journal import Journal
from warehouse.subjects.fmea import action_status, field, library, lines, notices
from warehouse.subjects.fmea.library import FieldLaws
from warehouse.subjects.fmea.settings import FmeaSettings


def rate_fmea(
    fmea: pl.DataFrame,
    laws: FieldLaws,
    action_effects: pl.DataFrame,
    production: pl.DataFrame | None,
    as_of: int | None,
    options: FmeaSettings,
    journal: Journal,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows of fmea_ratings and fmea_missing_modes."""
    start = None if production is None else production.select(pl.min("production_month")).item()
    rows = lines.rate(fmea, as_of, options)
    pairs = action_status.with_effects(
        library.match(rows, laws), rows, action_effects, start, options
    )
    rows = action_status.follow_up(field.against_field(rows, pairs, options), pairs, as_of, options)
    rows = rows.join(library.nearest_names(rows, pairs, laws), on="row_id", how="left")
    missing = field.missing_modes(rows, pairs, laws, options)
    has_library = not laws.blocks.is_empty()
    notices.report(rows, missing, as_of, has_library, journal)
    return rows.with_columns(note=notices.note(has_library, options)), missing
