"""Finds the header among a grid's first rows, and the place of each declared column."""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import polars as pl

from retex.errors import InputError
from schemas import DELIVERED
from warehouse.ingest.reading.layout.grid import Grid, cell_name, trimmed
from warehouse.ingest.reading.layout.headings import BRACKETED, NAME, Vocabulary, distinct


@dataclass(frozen=True)
class Header:
    start: int  # the grid's rows from start to before end
    end: int
    headings: list[str]  # one per column of the grid; "" where there is none
    named: set[str]  # the declared columns among them
    missing: list[str]


def header_of(vocabulary: Vocabulary, start: int, end: int, headings: list[str]) -> Header:
    headings = [" ".join(heading.split()) for heading in headings]
    both = [*headings, *distinct(headings)]
    named = {column for heading in both for column in vocabulary.meanings(heading)}
    return Header(start, end, headings, named, vocabulary.missing(named))


def find_header(grid: Grid, vocabulary: Vocabulary) -> Header:
    """The first row, or pair of rows, that names all the table needs; else the closest."""
    header = partial(header_of, vocabulary)
    if grid.headings is not None:
        return header(0, 0, grid.headings)
    stated = vocabulary.rules.profile.header_line
    rows = grid.head(stated or 1)
    candidates: list[Header] = []
    for (at, upper), (below, lower) in pairwise([*rows, (-1, [])]):
        alone = header(at, at + 1, upper)
        if below == at + 1 and (joined := _two_rows(upper, lower, alone, vocabulary)):
            pair = header(at, at + 2, joined)
            if pair.named > header(below, below + 1, lower).named and pair.named >= alone.named:
                candidates.append(pair)
        candidates.append(alone)
        whole = [one for one in candidates if one.named and not one.missing]
        if stated or (whole and whole[0].start < at):
            candidates = whole or candidates
            break

    def merit(one: Header) -> tuple[int, bool]:
        return len(one.named), sum(map(bool, one.headings)) > 1

    return max(candidates, key=merit, default=header(0, 0, []))


def _two_rows(
    upper: list[str], lower: list[str], alone: Header, vocabulary: Vocabulary
) -> list[str] | None:
    """The headings that two rows make together, unless the lower one may be data."""
    if any(cell[:1].isdigit() and not vocabulary.is_heading(cell) for cell in lower):
        return None
    headings, group = [], ""
    for top, bottom in zip(upper, lower, strict=True):
        group = top or group  # a merged heading stands in its first cell only
        forms = [f"{group} {bottom}", f"{bottom} {group}", f"{bottom} de {group}", bottom]
        known = next(filter(vocabulary.is_heading, forms), None) if bottom else top
        if known is None and vocabulary.is_heading(top):
            if not alone.missing and not BRACKETED.fullmatch(bottom):
                return None
            known = f"{top} {bottom}"
        headings.append(bottom if known is None else known)
    gains = any(vocabulary.meanings(heading).keys() - alone.named for heading in headings)
    subheadings = any(bottom and not top for top, bottom in zip(upper, lower, strict=True))
    return headings if gains or subheadings else None


def missing_columns(header: Header, vocabulary: Vocabulary, line: int | None) -> InputError:
    table = vocabulary.table
    for name in DELIVERED:
        if f"To fill in for inbox/{name}" in header.headings:
            return InputError("this is the review workbook", f"Move it to inbox/{name}/.")
    free = [one for one in header.headings if one and not vocabulary.is_heading(one)]
    cause = f"{table.declared_name()} needs a column {' and a column '.join(header.missing)}"
    if any(name in names for names in table._one_of for name in header.missing):
        cause += f" (it takes {', or '.join(' with '.join(names) for names in table._one_of)})"
    guesses, hints = {}, ""
    for column in header.missing:
        nearest = vocabulary.nearest(column, free, 0.5)
        guesses[column] = nearest or "its heading in the file"
        if nearest:
            free.remove(nearest)
            hints += f'The nearest heading to {column} is "{nearest}". '
    if header.named and free:
        hints += f"Headings not understood: {', '.join(one[:40] for one in free[:20])}. "
    remedy = f"{hints}Rename the column, or add to retex.toml:\n{vocabulary.mapping_lines(guesses)}"
    return InputError(cause, remedy, line=line)


def place_columns(header: Header, body: pl.DataFrame, vocabulary: Vocabulary) -> dict[str, int]:
    """The position of each declared column that the file has."""
    labels = distinct(header.headings)
    claims: dict[str, list[tuple[int, int]]] = {}
    for at, (heading, label) in enumerate(zip(header.headings, labels, strict=True)):
        # A setting names a repeated heading by its numbered label, such as "Date (2)".
        own = {c: rank for c, rank in vocabulary.meanings(label).items() if rank < NAME}
        built_in = {c: rank for c, rank in vocabulary.meanings(heading).items() if rank >= NAME}
        for column, rank in (own or built_in).items():
            claims.setdefault(column, []).append((rank, at))
    places = {}
    for column, ranked in claims.items():
        rivals = [at for rank, at in ranked if rank == min(ranked)[0]]
        if len(rivals) > 1:
            cells = {at: body.select(trimmed(pl.col(cell_name(at)))).to_series() for at in rivals}
            rivals = [at for at in rivals if cells[at].count()] or rivals
            if other := next((at for at in rivals if not cells[at].equals(cells[rivals[0]])), None):
                first, second = labels[rivals[0]], labels[other]
                lines = vocabulary.mapping_lines({column: first})
                cause = f'"{first}" and "{second}" both stand for {column}, and they differ'
                raise InputError(
                    cause, f"Delete one, or name the right one in retex.toml:\n{lines}"
                )
        places[column] = rivals[0]
    return places


def unused_headings(
    ignored: list[str], places: dict[str, int], vocabulary: Vocabulary
) -> list[str]:
    """Warnings for optional columns that the file seems to hold under another heading."""
    warnings = []
    free = [heading for heading in ignored if not vocabulary.is_heading(heading)]
    for column, own in vocabulary.rules.headings.items():
        if column in places or column in vocabulary.rules.profile.constants:
            continue
        if nearest := vocabulary.nearest(column, free, 0.8):
            line = vocabulary.mapping_lines({column: nearest}).replace("\n", " ")
            warnings.append(f'"{nearest}" is ignored. If it is {column}, add to retex.toml: {line}')
        elif own:
            warnings.append(f'it has no heading "{own[0]}", which retex.toml gives for {column}.')
    return warnings
