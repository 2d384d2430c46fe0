"""Results go to standard output; progress and warnings go to standard error."""

import contextlib
import csv
import decimal
import enum
import json
import logging
import math
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    import polars as pl


class Format(enum.StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


FormatOption = Annotated[Format, typer.Option("--format", help="How to print the table.")]
Rows = Sequence[Sequence[Any]]

_FORMULA = re.compile(r"[=@\t\r]|[+-](?![\d.]+$)(?=.)")


def tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def print_frame(frame: "pl.DataFrame", form: Format) -> None:
    print_rows(frame.columns, frame.rows(), form)


def print_rows(columns: Sequence[str], rows: Rows, form: Format) -> None:
    if form is Format.json:
        records = [dict(zip(columns, map(_for_json, row), strict=True)) for row in rows]
        print(json.dumps(records, indent=1, ensure_ascii=False, default=str))
    elif form is Format.csv:
        write_csv([columns, *rows])
    else:
        print(_aligned(columns, rows))


def write_csv(rows: Iterable[Sequence[Any]]) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerows(map(_for_spreadsheet, row) for row in rows)


def _for_json(value: Any) -> Any:
    if isinstance(value, decimal.Decimal):
        return float(value)
    # JSON has no infinity.
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _for_spreadsheet(value: Any) -> Any:
    """An apostrophe keeps Excel from running a user's text as a formula."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def shown(value: Any) -> str:
    """A value as a person reads it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e5 <= abs(value) < 1e12 else f"{value:.6g}"
    return "" if value is None else re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", str(value))


def _aligned(columns: Sequence[str], rows: Rows) -> str:
    """Nothing is cut or wrapped: a figure with digits missing is worse than a long line."""
    import wcwidth  # here, so that --help starts without it

    laid_out = []
    for heading, *values in zip(columns, *rows, strict=True):
        cells = [shown(value) for value in (heading, *values)]
        width = max(map(wcwidth.width, cells))
        numeric = any(type(value) in (int, float, decimal.Decimal) for value in values)
        pad = wcwidth.rjust if numeric else wcwidth.ljust
        cells = [pad(cell, width) for cell in cells]
        laid_out.append([cells[0], "-" * width, *cells[1:]])
    return "\n".join("  ".join(line).rstrip() for line in zip(*laid_out, strict=True))


@contextlib.contextmanager
def showing_progress() -> Iterator[None]:
    """A spinner in a terminal; elsewhere, a line per stage."""
    from rich.console import Console

    console = Console(stderr=True)
    seen: set[str] = set()

    class Show(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            message = record.getMessage()
            if record.levelno > logging.INFO:
                tell(f"Warning: {message}")
            elif console.is_terminal:
                status.update(message)
            elif message not in seen:
                tell(f"{message}...")
            seen.add(message)

    logger, handler = logging.getLogger("retex.progress"), Show()
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        with console.status("Starting") as status:
            yield
    finally:
        logger.removeHandler(handler)
