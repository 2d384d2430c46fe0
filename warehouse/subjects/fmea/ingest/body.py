"""The rows of an FMEA, where a merged or blank cell of the hierarchy repeats the one above."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import polars as pl

from warehouse.core.names import fold, heading_key
from warehouse.ingest.reading.layout.grid import Grid, on_lines, trimmed
from warehouse.ingest.reading.layout.header import Header
from warehouse.ingest.reading.layout.headings import Vocabulary
from warehouse.subjects.fmea.ingest.header import holds_figures

Row = list[str | None]

# The table does not keep these levels. When one changes, the levels under it stop repeating.
_OTHER_LEVELS = {
    *("system", "subsystem", "assembly", "subassembly", "systeme", "soussysteme", "ensemble"),
    *("sousensemble", "系统", "子系统", "总成"),
}
_TOTALS = {"total", "totals", "totaux", "subtotal", "soustotal", "合计", "总计", "小计"}
_RATINGS = ("severity", "occurrence", "detection")
_DITTO = {'"', "''", "〃", "idem", "ditto", "同上"}


@dataclass
class Filled:
    body: pl.DataFrame
    skipped: dict[str, list[int]]  # by reason, the lines that are no line of the FMEA
    warnings: list[str] = field(default_factory=list)


def fill_fmea(
    grid: Grid, header: Header, places: Mapping[str, int], vocabulary: Vocabulary
) -> Filled:
    cells = grid.cells.select(trimmed(pl.all()))
    body, lines = cells.slice(header.end), grid.lines.slice(header.end).to_list()
    upper = _upper_levels(header, body, places, vocabulary)
    lower = [places[name] for name in ("failure_mode", "effect", "cause") if name in places]
    rows = {line: list(row) for line, row in zip(lines, body.rows(), strict=True)}
    headers = cells.slice(header.start, header.end - header.start).rows()
    reasons = _not_lines(rows, headers, upper, places)
    for row in rows.values():
        for at in (*upper, *lower):
            row[at] = None if fold(row[at] or "") in _DITTO else row[at]
    repeatable = {*upper, *lower, *(places[name] for name in _RATINGS if name in places)}
    merged = {
        (line, merge.column): rows[merge.first_line][merge.column]
        for merge in grid.merges
        if merge.column in repeatable and merge.first_line in rows
        for line in range(merge.first_line + 1, merge.last_line + 1)
    }
    used = {line: row for line, row in rows.items() if reasons.get(line) in (None, "heading")}
    severities = _fill_down(used, merged, upper, places)

    skipped: dict[str, list[int]] = {}
    for line, reason in reasons.items():
        skipped.setdefault(reason, []).append(line)
        rows[line] = [None] * body.width
    filled = Filled(pl.DataFrame(list(rows.values()), body.schema, orient="row"), skipped)
    if severities:
        filled.warnings.append(
            "a blank severity is taken from the line above, which has the same failure mode and"
            f" effect, {on_lines(severities)}. Write it in to be sure."
        )
    return filled


def _upper_levels(
    header: Header, body: pl.DataFrame, places: Mapping[str, int], vocabulary: Vocabulary
) -> list[int]:
    """The columns above the failure mode, from the highest."""
    others = [
        at
        for at, heading in enumerate(header.headings[: places.get("failure_mode", 0)])
        if heading_key(heading) in _OTHER_LEVELS or "component" in vocabulary.meanings(heading)
        if not holds_figures(body, at)  # "Item" may number the rows
    ]
    top = [places[name] for name in ("kind", "product") if name in places]
    rest = [places[name] for name in ("component", "technology", "function") if name in places]
    return list(dict.fromkeys([*top, *sorted([*rest, *others])]))


def _not_lines(
    rows: Mapping[int, Row], headers: Sequence[tuple], upper: list[int], places: Mapping[str, int]
) -> dict[int, str]:
    # A template numbers its empty rows, and its formulas give them an RPN of 0.
    details = {at for name, at in places.items() if not name.startswith("stated_")} - set(upper)
    failure = [places[name] for name in ("failure_mode", "effect", "cause") if name in places]
    reasons, following = {}, None
    for line, row in reversed([*rows.items()]):
        if not any(row):
            reasons[line] = "empty"
        elif tuple(row) in headers:
            reasons[line] = "repeated header"
        elif heading_key(next(filter(None, row))) in _TOTALS and not any(row[at] for at in failure):
            reasons[line] = "total"
        elif any(row[at] for at in details):
            following = row
        elif not (written := [at for at in upper if row[at]]):
            reasons[line] = "note"
        elif following is None:
            if sum(map(bool, row)) == 1 and not any(rows.get(line - 1, [])):
                reasons[line] = "note"
        elif not following[written[-1]]:
            reasons[line] = "heading"
    return dict(sorted(reasons.items()))


def _fill_down(
    rows: Mapping[int, Row],
    merged: Mapping[tuple[int, int], str | None],
    upper: list[int],
    places: Mapping[str, int],
) -> list[int]:
    """Fills the rows in place. Returns the lines whose blank severity it filled."""
    # Where a sheet writes one of these on row after row, a blank means "any", not "as above".
    spelt_out = {
        at
        for name, at in places.items()
        if name in ("kind", "product", "technology")
        if any(row[at] and row[at] == below[at] for row, below in pairwise(rows.values()))
    }
    severities: list[int] = []
    above: Row | None = None
    for line, row in rows.items():
        own = {name for name, at in places.items() if row[at]}
        row[:] = [cell or merged.get((line, at)) for at, cell in enumerate(row)]
        if above:
            blank_is_any = spelt_out | {places.get("technology") if "component" in own else None}
            same_part = True
            for at in upper:
                if same_part and not row[at] and at not in blank_is_any:
                    row[at] = above[at]
                same_part = same_part and _same(row[at], above[at])
            if same_part and _fill_failure(row, above, own, places):
                severities.append(line)
        above = row
    return severities


def _fill_failure(row: Row, above: Row, own: set[str], places: Mapping[str, int]) -> bool:
    """Fills mode, effect, cause and severity within one part. True if it filled the severity."""

    def lacks(name: str) -> bool:
        return name in places and not row[places[name]] and bool(above[places[name]])

    def repeat(name: str) -> None:
        if lacks(name):
            row[places[name]] = above[places[name]]

    repeat("failure_mode")
    # Modes may share an effect or a cause, but a new mode with no rating is yet to be analysed.
    for name, rating in (("effect", "severity"), ("cause", "occurrence")):
        if "failure_mode" not in own or (rating in places and row[places[rating]]):
            repeat(name)
    further_cause = not own & {"failure_mode", "effect"} and own & {"occurrence", "detection"}
    same = (
        _same(row[at], above[at]) for n, at in places.items() if n in ("failure_mode", "effect")
    )
    if further_cause and all(same) and lacks("severity"):
        repeat("severity")
        return True
    return False


def _same(one: str | None, other: str | None) -> bool:
    return one == other or fold(one or "") == fold(other or "")
