"""Puts the sections together as one page."""

import importlib
import pkgutil
from collections.abc import Mapping, Sequence
from importlib.resources import files
from types import ModuleType
from typing import Any

import jinja2
import polars as pl
from markupsafe import Markup

from warehouse.report import sections
from warehouse.report.vega import vega_libraries


def render_report(tables: Mapping[str, pl.LazyFrame], meta: Mapping[str, Any]) -> str:
    """The report of a release. The same input gives the same text.

    `tables` holds every published table by name; any may be empty. `meta` holds `as_of`,
    `as_of_reason`, `confidence`, `sampling`, `version` and `simulated`.
    """
    shown = [
        {"title": module.TITLE, "anchor": _anchor(module), "body": body}
        for module in _section_modules()
        if (body := Markup("\n").join(module.section(tables, meta)))
    ]
    return render_page(shown, meta)


def render_page(
    shown: Sequence[Mapping[str, Any]],
    meta: Mapping[str, Any],
    title: str = "Reliability report",
    full_figures: str = "the release's tables hold them in full",
) -> str:
    """An offline page of sections, each with a `title`, an `anchor` and a `body`."""
    scripts = [_static("tables.js")]
    if any('<figure class="chart"' in section["body"] for section in shown):
        # The libraries come as a module: a function keeps their names out of ours.
        libraries = Markup(f'(() => {{"use strict";{vega_libraries()}\n}})();')
        scripts += [libraries, _static("charts.js")]
    template = jinja2.Template(
        _static("page.html"), autoescape=True, undefined=jinja2.StrictUndefined
    )
    return template.render(
        meta=meta,
        title=title,
        full_figures=full_figures,
        sections=shown,
        style=_static("page.css"),
        scripts=scripts,
    )


def _section_modules() -> list[ModuleType]:
    found = pkgutil.iter_modules(sections.__path__, f"{sections.__name__}.")
    modules = [importlib.import_module(module.name) for module in found]
    return sorted(modules, key=lambda module: (module.ORDER, module.__name__))


def _anchor(module: ModuleType) -> str:
    return module.__name__.rpartition(".")[2].replace("_", "-")


def _static(name: str) -> Markup:
    return Markup(files("warehouse.report").joinpath("static", name).read_text(encoding="utf-8"))
