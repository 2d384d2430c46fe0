"""Finds a Nevada chart in a grid, and puts its labels on one scale of months."""

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from retex.errors import InputError
from retex.months import month_number
from warehouse.core.names import words
from warehouse.ingest.reading.formats.sheets import Part
from warehouse.ingest.reading.layout.grid import HEAD_ROWS, NATIVE, Grid
from warehouse.ingest.reading.profiles import Rules
from warehouse.ingest.reading.values.date_forms import ANY, TIME, readings

_MOST_CELLS = 1_000_000
_SHIPPED = re.compile(
    r"ship|sales|sold|expedi|livr|vente|vendu|quantit|qty|volume|[发出]货|销[量售]"
)
_TOTAL = re.compile(r"\b(totals?|totaux|sum|somme)\b|[合总]计")
_AGE = re.compile(
    r"(?:(?:after|apres) )?(\d{1,3}) ?(?:months?|mois|个月后?)(?: later| plus tard| apres)?"
    r"|(?:month|mois|m) ?(\d{1,3})"
)


class Cell(NamedTuple):
    raw: str
    line: int

    @property
    def text(self) -> str:
        return self.raw.removeprefix(NATIVE)

    @property
    def plain(self) -> str:
        return " ".join(words(self.text))


@dataclass(frozen=True)
class Chart:
    """A chart with one row per shipment, even if the file has one column per shipment."""

    months: list[Cell]
    shipped: list[Cell]
    periods: list[Cell]  # months of return, or ages
    returns: list[list[Cell]]

    @property
    def by_age(self) -> bool:
        return _age(self.periods[0]) is not None

    def reordered(self, order: list[int]) -> "Chart":
        returns = [[row[at] for at in order] for row in self.returns]
        return Chart(self.months, self.shipped, [self.periods[at] for at in order], returns)


def choose_chart(parts: list[Part]) -> tuple[Grid, Chart, list[str]] | None:
    """The first part that holds a Nevada chart, and warnings about the others."""
    chosen, warnings = None, []
    for part in parts:
        grid = part.load()
        if chosen and any(column.count() for column in grid.cells):
            warnings.append(f'"{part.label}" is not read: a file gives one Nevada chart.')
        elif chart := find_chart(grid):
            chosen = grid, chart
    return (*chosen, warnings) if chosen else None


def find_chart(grid: Grid) -> Chart | None:
    if grid.cells.height * grid.cells.width > _MOST_CELLS:
        return None
    rows = [[Cell(heading, 0) for heading in grid.headings]] if grid.headings else []
    for line, row in zip(grid.lines, grid.cells.iter_rows(), strict=True):
        rows.append([Cell((text or "").strip(), line) for text in row])
    return _upright(rows) or _upright([list(column) for column in zip(*rows, strict=True)])


def _upright(rows: list[list[Cell]]) -> Chart | None:
    for at, header in enumerate(rows[:HEAD_ROWS]):
        periods = [n for n, cell in enumerate(header) if _months(cell) or _age(cell) is not None]
        if not periods:
            continue
        body, rest = rows[at + 1 :], [n for n in range(len(header)) if n not in periods]
        label = next((n for n in rest if any(_months(row[n]) for row in body[:HEAD_ROWS])), None)
        if label is None:
            continue
        # A heading merged over two rows stands in the upper one.
        names = [cell if cell.raw or not at else rows[at - 1][n] for n, cell in enumerate(header)]
        others = [n for n in rest if n > label] + [n for n in rest if n < label]
        shipped = next((n for n in others if _SHIPPED.search(names[n].plain)), None)
        if shipped is None:
            continue
        body = [row for row in body if any(row[n].raw for n in (shipped, *periods))]
        body = [row for row in body if not any(_is_total(cell) for cell in row[: label + 1])]
        margin = min(label, shipped, periods[0])
        for n in others:
            filled = [row[n] for row in body if row[n].raw]
            if filled and n > margin and n != shipped and not _is_total(names[n]):
                cause = f'"{names[n].text[:40]}" is no month, age or total of this Nevada chart'
                raise InputError(cause, "Mend the label, or delete its cells.", line=filled[0].line)
        if body:
            return Chart(
                [row[label] for row in body],
                [row[shipped] for row in body],
                [header[n] for n in periods],
                [[row[n] for n in periods] for row in body],
            )
    return None


def _is_total(cell: Cell) -> bool:
    return bool(_TOTAL.search(cell.plain))


def _age(cell: Cell) -> int | None:
    found = _AGE.fullmatch(cell.plain)
    return int(found[1] or found[2]) if found else None


def _months(cell: Cell) -> dict[str, int]:
    """By date order, months since the year 0: a month with no year is below 12."""
    text = re.sub(TIME, "", cell.text[:60])
    # A quantity such as 32000 must not pass for a spreadsheet's serial date.
    if not text or re.fullmatch(r"\d{1,5}([.,]\d0*)?", text):
        return {}
    if dates := readings(text):
        return {order: month_number(day) for order, day in dates.items()}
    if any(character.isalpha() for character in text):
        dates = readings(f"2000年{text}") or readings(f"{text} 2000")
    return {ANY: next(iter(dates.values())).month - 1} if dates else {}


def month_numbers(chart: Chart, rules: Rules) -> tuple[Chart, list[int], list[int]]:
    """The chart with its returns in order, its months of shipment, and the ages or the months of
    return, which leave no gap."""
    labels = chart.months if chart.by_age else chart.months + chart.periods
    count = len(chart.months)
    numbers = _in_one_order(labels, count, rules)
    shipped, periods = numbers[:count], numbers[count:]
    if min(numbers) < 12:
        shipped = _unrolled(chart.months, shipped, shipped[0] % 12)
        if periods:
            first = shipped[0] + (periods[0] - shipped[0] + 6) % 12 - 6
            periods = _unrolled(chart.periods, periods, first)
    if chart.by_age:
        periods = _ages(chart.periods)
    order = sorted(range(len(periods)), key=periods.__getitem__)
    chart, periods = chart.reordered(order), sorted(periods)
    start = 0 if chart.by_age else min(shipped)
    steps = pairwise([min(start, periods[0] - 1), *periods])
    for cell, (before, period) in zip(chart.periods, steps, strict=True):
        if period != before + 1:
            cause = f'a month of returns is missing before "{cell.text}"'
            remedy = "Give every month since the first shipment, with 0 for no return."
            raise InputError(cause, remedy, line=cell.line)
    return chart, shipped, periods


def _ages(labels: list[Cell]) -> list[int]:
    ages: list[int] = []
    for cell in labels:
        age = _age(cell)
        if age is None or age in ages:
            cause = f'"{cell.text[:40]}" is a month among ages, or repeats an age'
            raise InputError(cause, "Give each age once, as in 1 month later.", line=cell.line)
        ages.append(age)
    return ages


def _in_one_order(labels: list[Cell], shipments: int, rules: Rules) -> list[int]:
    """The labels as month numbers, in the date order under which no month comes twice."""
    found = [_months(cell) for cell in labels]
    for cell, months in zip(labels, found, strict=True):
        if not months:
            cause = f'"{cell.text[:40]}" is not a month'
            raise InputError(cause, "Write it as Jan 2024, or label it Total.", line=cell.line)
    stated = rules.profile.date_order
    for order in [stated] if stated else [rules.fallback.date_order or ANY, "dmy", "mdy", "ymd"]:
        numbers = [months.get(order, months.get(ANY, -1)) for months in found]
        axes = numbers[:shipments], numbers[shipments:]
        once = all(len(set(axis)) == len(axis) for axis in axes)
        if min(numbers) >= 0 and (once or min(numbers) < 12):
            return numbers
    cause = "this Nevada chart gives a month twice, or its dates follow no one order"
    raise InputError(cause, "Give each month once, as in Jan 2024.", line=labels[0].line)


def _unrolled(labels: list[Cell], months: list[int], first: int) -> list[int]:
    """Numbers months that have no year, by taking each to follow the one before it."""
    result = [first]
    for cell, (before, month) in zip(labels[1:], pairwise(months), strict=True):
        if not 1 <= (step := (month - before) % 12) <= 6:
            cause = f'"{cell.text}" does not follow the month before it'
            raise InputError(cause, "Put the months in order, or add years.", line=cell.line)
        result.append(result[-1] + step)
    return result
