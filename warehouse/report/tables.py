"""Tables. They are plain HTML; `tables.js` folds the long ones and adds their filter."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

import polars as pl
from markupsafe import Markup

from warehouse.report import formats
from warehouse.report.parts import full_table

EMPTY = "–"


@dataclass(frozen=True)
class Column:
    """How one column of a frame is shown."""

    name: str
    title: str
    format: Callable[[Any], str] | None = None  # for numbers, which are set to the right
    bounds: tuple[str, str] | None = None  # columns shown under a number
    detail: str | None = None  # a column of text shown under the value
    tag: bool = False  # a status word; page.css gives each its colour
    small: bool = False  # set in small type
    muted: str | None = None  # a boolean column: where true, the value is set in italics


def bounded(
    name: str, title: str, format: Callable[[Any], str] = formats.number, muted: str | None = None
) -> Column:
    """A number over its `_lower` and `_upper` columns."""
    return Column(name, title, format, bounds=(f"{name}_lower", f"{name}_upper"), muted=muted)


def table(
    rows: pl.DataFrame | pl.LazyFrame,
    columns: Sequence[Column],
    *,
    source: str,
    note: str | None = None,
    shown: int = 15,
    limit: int = 1000,
) -> Markup:
    """The first `limit` rows, folded after `shown`, so put those that matter most first.

    `source` is the published table that has them all. A column with no value is left out, and so
    is a table with no row. `note` is a column of sentences, each set across the foot of its row.
    """
    frame = rows.lazy().head(limit + 1).collect().fill_nan(None)
    if frame.is_empty():
        return Markup()
    pointer = ""
    if frame.height > limit:
        total = rows.lazy().select(pl.len()).collect().item()
        frame = frame.head(limit)
        pointer = f"This page holds the first {limit:,} rows of {total:,}. {full_table(source)}"
    columns = [column for column in columns if frame[column.name].is_not_null().any()]
    head = "".join(
        f'<th scope="col"{" class=number" if column.format else ""}>{escape(column.title)}</th>'
        for column in columns
    )
    body = "\n".join(_row(columns, row, note) for row in frame.iter_rows(named=True))
    return Markup(
        f'<div class="table" data-shown="{shown}"><div class="scroll"><table>'
        f"<thead><tr>{head}</tr></thead>\n{body}\n</table></div>"
        + (f'<p class="small">{pointer}</p>' if pointer else "")
        + "</div>"
    )


def _row(columns: Sequence[Column], row: dict[str, Any], note: str | None) -> str:
    cells = "".join(_cell(column, row) for column in columns)
    foot = ""
    if note and row[note]:
        foot = f"<tr><td colspan={len(columns)}><small>{escape(row[note])}</small></td></tr>"
    return f"<tbody><tr>{cells}</tr>{foot}</tbody>"


def _bounds(lower: str, upper: str) -> str:
    if lower == EMPTY:
        return f"≤ {upper}"
    if upper == EMPTY:
        return f"≥ {lower}"
    if upper.endswith(" ppm"):
        lower = lower.removesuffix(" ppm")
    return f"{lower} to {upper}"


def _cell(column: Column, row: dict[str, Any]) -> str:
    def shown(name: str) -> str:
        return EMPTY if row[name] is None else escape((column.format or str)(row[name]))

    content = shown(column.name)
    if column.small:
        content = f"<small>{content}</small>"
    if column.tag:
        content = f'<span class="tag" data-tag="{content}">{content}</span>'
    if column.muted and row[column.muted]:
        content = f"<i>{content}</i>"
    if column.bounds and any(row[name] is not None for name in column.bounds):
        content += f" <small>{_bounds(*map(shown, column.bounds))}</small>"
    if column.detail and row[column.detail]:
        content += f" <small>{escape(row[column.detail])}</small>"
    return f"<td class=number>{content}</td>" if column.format else f"<td>{content}</td>"
