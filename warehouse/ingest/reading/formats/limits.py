"""The sizes past which a file is refused."""

from retex.errors import InputError

LIMITS = {
    "bytes": 2 * 1024**3,
    "bytes once expanded": 2 * 1024**3,
    "lines": 50_000_000,
    "columns": 16_384,
    "cells": 500_000_000,
    "cells in a sheet": 50_000_000,
    "characters in a cell": 100_000,
    "sheets or members": 1_000,
}


def within(what: str, amount: int, line: int | None = None) -> None:
    if amount > LIMITS[what]:
        remedy = "Split it, or delete what is not part of the table."
        raise InputError(f"it has more than {LIMITS[what]:,} {what}", remedy, line=line)
