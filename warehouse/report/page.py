"""Puts the sections together as one page."""

from collections.abc import Mapping
from html import escape
from typing import Any

import polars as pl


def render_report(tables: Mapping[str, pl.LazyFrame], meta: Mapping[str, Any]) -> str:
    """The report of a release, from its published tables."""
    messages = tables["notices"].collect()["message"]
    items = "".join(f"<li>{escape(message)}</li>" for message in messages)
    return f'<!doctype html><meta charset="utf-8"><title>Retex</title><ul>{items}</ul>'
