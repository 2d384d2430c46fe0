"""Reads one file as one declared table: bytes, grid of text, header, typed columns."""

from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from retex.errors import InputError
from schemas.base import Delivered
from schemas.delivered.fmea import Fmea
from schemas.delivered.life_data import LifeData
from schemas.delivered.predicted_testability import TestCoverage
from warehouse.core.cache import digest
from warehouse.core.settings.reading import ReadingSettings
from warehouse.ingest.reading.formats.file_names import as_path
from warehouse.ingest.reading.formats.sheets import Part
from warehouse.ingest.reading.formats.sources import open_parts
from warehouse.ingest.reading.large.slices import Slices
from warehouse.ingest.reading.layout.body import fill_merged, not_data, ragged_rows
from warehouse.ingest.reading.layout.grid import NATIVE, Grid, cell_name, trimmed
from warehouse.ingest.reading.layout.header import Header, place_columns, unused_headings
from warehouse.ingest.reading.layout.headings import Vocabulary, distinct
from warehouse.ingest.reading.layout.sheet_choice import choose_chart, choose_part
from warehouse.ingest.reading.profiles import rules_for
from warehouse.ingest.reading.special.coverage_matrix import MatrixVocabulary, read_matrix
from warehouse.ingest.reading.special.fmea_body import fill_fmea
from warehouse.ingest.reading.special.fmea_header import (
    FmeaVocabulary,
    is_added,
    place_fmea_columns,
)
from warehouse.ingest.reading.special.nevada import read_chart
from warehouse.ingest.reading.values.cells import PROBLEM, type_cells
from warehouse.ingest.reading.values.dates import Typed
from warehouse.ingest.reading.values.derived import complete_life_data, sale_from_days

LINES_LISTED = 100


@dataclass(frozen=True)
class Reading:
    """A file's rows, how the file was understood, and what its user must hear.

    `rows` has every declared column, then `line`, `problem`, `problem_column`, `problem_value`.
    """

    rows: pl.DataFrame
    understood: dict[str, Any]
    warnings: list[str]
    typed: Typed = field(default_factory=Typed, compare=False)  # for batches to be compared


def read_table(
    path: Path,
    table: type[Delivered],
    settings: ReadingSettings,
    *,
    name: str | None = None,
    keep_unknown: bool = False,
) -> Reading:
    """Reads a file. `name`, its path under the inbox, chooses its profile and names it in messages.

    With `keep_unknown`, undeclared columns follow as text.
    """
    rules = rules_for(table, settings, name or path.name)
    vocabulary = (FmeaVocabulary if table is Fmea else Vocabulary)(table, rules)
    try:
        parts = open_parts(path, rules, vocabulary.is_heading)
        if table is TestCoverage and (matrix := _as_matrix(path, parts, vocabulary)):
            return replace(matrix, warnings=[f"{rules.name}: {one}" for one in matrix.warnings])
        try:
            grid, header, warnings = choose_part(parts, vocabulary)
        except InputError:
            if table is not LifeData or not (found := choose_chart(parts, rules.profile.sheet)):
                raise
            grid, chart, warnings = found
            reading = Reading(*read_chart(chart, grid, rules))
        else:
            reading = read_grid(grid, header, vocabulary, keep_unknown)
    except InputError as error:
        named = InputError(error.cause, error.remedy, error.file or rules.name, error.line)
        raise named from error.__cause__
    warnings = [f"{rules.name}: {one}" for one in (*warnings, *grid.warnings, *reading.warnings)]
    return Reading(reading.rows, reading.understood, warnings)


def fmea_layout(
    path: Path, settings: ReadingSettings, name: str
) -> tuple[Grid, Header, dict[str, int]]:
    """The cells of a readable FMEA as they were delivered, and the place of each column."""
    rules = rules_for(Fmea, settings, name)
    vocabulary = FmeaVocabulary(Fmea, rules)
    grid, header, _ = choose_part(open_parts(path, rules, vocabulary.is_heading), vocabulary)
    return grid, header, place_fmea_columns(header, grid.cells.slice(header.end), vocabulary)[0]


def reading_fingerprint(table: type[Delivered], settings: ReadingSettings, name: str) -> str:
    """A hash of what affects a reading, besides the code and the file's bytes."""
    rules = rules_for(table, settings, name)
    return digest(table.declared_name(), repr(rules), as_path(name).suffix)


def _as_matrix(path: Path, parts: list[Part], as_list: Vocabulary) -> Reading | None:
    """None if the file has a column of tests."""
    vocabulary = MatrixVocabulary(as_list.table, as_list.rules)
    slices = Slices(path, parts, vocabulary)
    try:
        choose_part(slices.parts, as_list)
    except InputError as not_a_list:
        grid, header, warnings = choose_part(slices.parts, vocabulary)
        keys = partial(read_grid, vocabulary=as_list, keep_unknown=False)
        rows, understood, remarks = read_matrix(
            slices.following(grid, header), vocabulary, keys, not_a_list
        )
        return Reading(rows, understood, warnings + remarks)
    return None


def read_grid(grid: Grid, header: Header, vocabulary: Vocabulary, keep_unknown: bool) -> Reading:
    columns, rules = vocabulary.columns, vocabulary.rules
    lines, ragged = grid.lines.slice(header.end), ragged_rows(grid, header)
    filled, doubts = None, list[str]()
    if vocabulary.table is Fmea:
        places, doubts = place_fmea_columns(header, grid.cells.slice(header.end), vocabulary)
        filled = fill_fmea(grid, header, places, vocabulary)
        body, continues = filled.body, pl.repeat(False, len(lines), eager=True)
        doubts += filled.warnings
    else:
        places = place_columns(header, grid.cells.slice(header.end), vocabulary)
        body, continues = fill_merged(grid, header, places, columns)
    places = {name: places[name] for name in columns if name in places}

    # The cells of a ragged row may stand under the wrong headings: none is believed.
    trusted = body if ragged is None else body.select(pl.when(ragged.is_null()).then(pl.all()))
    text = trusted.select(**{name: cell_name(at) for name, at in places.items()})
    others = trusted.drop({cell_name(at) for at in places.values()})
    typed = type_cells(text, others, lines, columns, grid, rules)
    rows = pl.DataFrame(typed.columns).with_columns(line=lines).select(*columns, "line", *PROBLEM)
    if ragged is not None and grid.fields is not None:
        count = pl.format("{} fields", grid.fields.slice(header.end))
        rows = rows.with_columns(
            problem=pl.coalesce(ragged, "problem"),
            problem_value=pl.when(ragged.is_null()).then("problem_value").otherwise(count),
        )

    passed = not_data(body, rows, places, vocabulary, grid.ends_file)
    passed = passed.filter(~pl.col("line").is_in(lines.filter(continues).implode()))
    if filled:
        # Its own reasons prevail: "Total failure" is a mode, not a total.
        found = [(line, reason) for reason, some in filled.skipped.items() for line in some]
        headers = passed.filter(reason="repeated header")
        passed = pl.concat([pl.DataFrame(found, passed.schema, orient="row"), headers]).sort("line")
    skipped = {
        "above the header": grid.lines.head(header.start),
        "continues the row above": lines.filter(continues),
        **{reason: part["line"] for (reason,), part in passed.group_by("reason")},
    }
    labels = distinct(header.headings)
    unknown = {
        cell_name(at): label
        for at, label in enumerate(labels)
        if cell_name(at) in others.columns
        if header.headings[at] or others[cell_name(at)].str.strip_chars().str.len_bytes().sum()
    }
    if keep_unknown and unknown:
        kept = others.select(trimmed(pl.col(*unknown)).str.strip_prefix(NATIVE))
        kept.columns = distinct(unknown.values(), taken=rows.columns)
        rows = rows.hstack(kept)
    if len(dropped := pl.concat(list(skipped.values())[1:])):
        rows = rows.filter(~lines.is_in(dropped.implode()))
    if rules.profile.units.get("mis") == "days" and "mis" in places:
        rows = sale_from_days(rows)
    if vocabulary.table is LifeData:
        rows, remarks = complete_life_data(rows, {name: labels[at] for name, at in places.items()})
        typed.warnings += remarks

    understood = {
        **dict.fromkeys(("format", "encoding", "delimiter", "sheet", "member")),
        **grid.source,
        "header_line": grid.lines[header.start] if header.end else None,
        "header_rows": header.end - header.start,
        "profile": ", ".join(rules.profile_names) or None,
        "columns": {
            labels[at]: ", ".join(name for name in places if places[name] == at)
            for at in sorted(places.values())
        },
        "ignored": list(unknown.values()),
        "constants": [name for name in columns if name in rules.profile.constants],
        "units": {name: unit for name, unit in rules.profile.units.items() if name in places},
        **typed.understood,
        "rows": rows.height,
        "skipped": {
            reason: {"count": len(found), "lines": found.head(LINES_LISTED).to_list()}
            for reason, found in sorted(skipped.items())
            if len(found)
        },
    }
    theirs = [label for label in unknown.values() if not is_added(label)]
    hints = doubts + ([] if keep_unknown else unused_headings(theirs, places, vocabulary))
    warnings = [*_rows_above(grid, header, places), *hints, *typed.warnings]
    return Reading(rows, understood, warnings, typed)


def _rows_above(grid: Grid, header: Header, places: dict[str, int]) -> list[str]:
    """Sorting a sheet can move its header down among its rows."""
    full = pl.all_horizontal(pl.col(cell_name(at)).is_not_null() for at in set(places.values()))
    figures = pl.any_horizontal(pl.all().str.contains(rf"^{NATIVE}?\d[\d\W]*$"))
    if grid.cells.head(header.start).select((full & figures).any()).item():
        return [
            f"lines above the header, line {grid.lines[header.start]}, look like data: not read."
        ]
    return []
