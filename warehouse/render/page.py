"""Puts sections together as one page that works offline."""

from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup

from warehouse.render.vega import vega_libraries


def render_page(
    shown: Sequence[Mapping[str, Any]],
    meta: Mapping[str, Any],
    title: str = "Reliability report",
    full_figures: str = "the release's tables hold them in full",
) -> str:
    """An offline page of sections, each with a `title`, an `anchor` and a `body`."""
    scripts = [_static("tables.js")]
    if any('<figure class="chart"' in section["body"] for section in shown):
        # The bundle is a module. Wrapping it in a function keeps its names out of the global scope.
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


def _static(name: str) -> Markup:
    return Markup(files("warehouse.render").joinpath("static", name).read_text(encoding="utf-8"))
