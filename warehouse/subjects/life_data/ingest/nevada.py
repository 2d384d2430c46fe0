"""Turns a Nevada chart, of shipments and their returns by month, into rows of life data."""

from typing import Any

import polars as pl

from retex.errors import InputError
from schemas.delivered.life_data import LifeData
from warehouse.ingest.reading.formats.file_names import as_path
from warehouse.ingest.reading.layout.grid import Grid
from warehouse.ingest.reading.profiles import Rules
from warehouse.ingest.reading.values.cells import PROBLEM
from warehouse.ingest.reading.values.numbers import read_numbers, writes_points
from warehouse.subjects.life_data.ingest.nevada_layout import Cell, Chart, month_numbers

_CONVENTIONS = {
    "intervals": 'returns in intervals, as Minitab does (nevada = "intervals"; or "exact")',
    "exact": 'returns at exact ages, as Weibull++ does (nevada = "exact"; or "intervals")',
}
_BLANK = ("", "-", "–", "—")


def read_chart(
    chart: Chart, grid: Grid, rules: Rules
) -> tuple[pl.DataFrame, dict[str, Any], list[str]]:
    """The rows, how the chart was understood, and what its user must hear."""
    convention = rules.profile.nevada or rules.fallback.nevada or "intervals"
    chart, months, periods = month_numbers(chart, rules)
    counts = _counts(chart, grid, rules)
    ages = [periods if chart.by_age else [one - month for one in periods] for month in months]
    # Months that are blank throughout are still to come.
    filled = [
        month + age
        for month, row_ages, cells in zip(months, ages, chart.returns, strict=True)
        for age, cell in zip(row_ages, cells, strict=True)
        if cell.raw in counts and age >= 0
    ]
    end = max(filled, default=min(months))
    records: list[dict[str, Any]] = []
    blanks = []
    for at, month in enumerate(months):
        oldest = max(0, min(end - month, ages[at][-1]))
        returns = list(zip(ages[at], chart.returns[at], strict=True))
        blanks += [cell for age, cell in returns if 0 < age <= oldest and not cell.raw]
        records += _shipment(chart.months[at], chart.shipped[at], returns, oldest, counts)

    warnings = [f"read as a Nevada chart, with {_CONVENTIONS[convention]}."]
    if not filled:
        raise InputError("this Nevada chart gives no returns", "Write 0 where there were none.")
    if blanks:
        warnings.append(f"blank cells count as no return (first: line {blanks[0].line}).")
    if not chart.by_age and end < periods[-1]:
        first = chart.periods[periods.index(end + 1)].text
        warnings.append(f'from "{first}" on, months are blank and count as still to come.')
    if any(one["state"] == "F" and one["time"] == 0 for one in records):
        warnings.append("returns in the month of shipment count as failures in (0, 1].")
    name = as_path(rules.name)
    default = "/".join([*name.parts[1:-1], name.stem])
    group = str(rules.profile.constants.get("group", default))
    shipments = sorted(zip(months, (counts[cell.raw] for cell in chart.shipped), strict=True))
    understood = {
        **dict.fromkeys(("format", "encoding", "delimiter", "sheet", "member")),
        **grid.source,
        "header_line": min(chart.periods[0].line, chart.months[0].line) or None,
        "header_rows": 1,
        "profile": ", ".join(rules.profile_names) or None,
        "columns": {},
        "ignored": [],
        "constants": [one for one in ("group", "mode") if one in rules.profile.constants],
        "units": {},
        "rows": len(records),
        "skipped": {},
        "nevada": {
            "convention": convention,
            "group": group,
            "first_month": min(months),
            "months_observed": end - min(months),
            "shipments": [quantity for _, quantity in shipments],
        },
    }
    return _rows(records, convention, group, rules), understood, warnings


def _counts(chart: Chart, grid: Grid, rules: Rules) -> dict[str, float]:
    """The number that each text stands for."""
    cells = [cell for row in chart.returns for cell in row if cell.raw not in _BLANK]
    cells = sorted(cells + chart.shipped, key=lambda cell: cell.line)
    texts = pl.DataFrame({"count": [cell.raw or None for cell in cells]}, {"count": pl.String})
    lines = pl.Series([cell.line for cell in cells])
    point_is_usual = writes_points(grid.source)
    values = read_numbers(texts, pl.DataFrame(), lines, rules, point_is_usual).columns["count"]
    for cell, value in zip(cells, values, strict=True):
        if value is None or value < 0 or value % 1:
            shown = f'"{cell.text[:40]}"' if cell.raw else "a blank shipment"
            remedy = "Write a whole number, 0 or more; if it is one, set decimal_mark."
            raise InputError(f"{shown} is not a count of units", remedy, line=cell.line)
    return {cell.raw: value for cell, value in zip(cells, values, strict=True)}


def _shipment(
    month: Cell,
    shipped: Cell,
    returns: list[tuple[int, Cell]],
    oldest: int,
    counts: dict[str, float],
) -> list[dict[str, Any]]:
    records, left = [], counts[shipped.raw]
    for age, cell in returns:
        if not (count := counts.get(cell.raw)):
            continue
        if age < 0:
            cause = f'units of "{month.text}" are returned before they are shipped'
            raise InputError(cause, "Move the returns to their month.", line=cell.line)
        if (left := left - count) < 0:
            cause = f'"{month.text}" has more returns than its {shipped.text} units shipped'
            remedy = "Mend the shipment, or give each month's own returns, not a running total."
            raise InputError(cause, remedy, line=cell.line)
        records.append({"time": age, "state": "F", "count": count, "line": cell.line})
    return [*records, {"time": oldest, "state": "S", "count": left, "line": shipped.line}]


def _rows(records: list[dict[str, Any]], convention: str, group: str, rules: Rules) -> pl.DataFrame:
    rows = pl.DataFrame(records).with_columns(
        group=pl.lit(group),
        mode=pl.lit(rules.profile.constants.get("mode")),
        time_unit=pl.lit("months"),
    )
    if convention == "intervals":
        failed, upper = pl.col("state") == "F", pl.col("time").clip(lower_bound=1)
        rows = rows.with_columns(
            lower=pl.when(failed).then(upper - 1).otherwise("time"),
            upper=pl.when(failed).then(upper),
        ).drop("time", "state")
    dtypes = pl.Schema({**LifeData.table_dtypes(), "line": pl.Int64()})
    dtypes.update(dict.fromkeys(PROBLEM, pl.String()))
    return rows.select(
        (pl.col(name) if name in rows.columns else pl.lit(None)).cast(dtype).alias(name)
        for name, dtype in dtypes.items()
    )
