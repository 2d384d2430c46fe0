"""The JavaScript that draws the charts, to be written into the page."""

import functools
from importlib.metadata import version
from pathlib import Path

import altair as alt
import platformdirs
import vl_convert

from warehouse.core.cache import Key, cached, digest
from warehouse.core.files import read_json, write_json

_EXPORT = "window.vegaEmbed = vegaEmbed;"


def vega_libraries(cache: Path | None = None) -> str:
    """Vega, Vega-Lite and Vega-Embed as one script, which defines `vegaEmbed`.

    Bundling needs no network but takes seconds, so the result is kept in the user's cache.
    """
    vega_lite = ".".join(alt.SCHEMA_VERSION.split(".")[:2])

    @functools.cache
    def bundle() -> str:
        return vl_convert.javascript_bundle(_EXPORT, vl_version=vega_lite)

    folder = cache or platformdirs.user_cache_path("retex", appauthor=False)
    source = digest(vega_lite, version("vl-convert-python"))
    # The script does not depend on our code, so every installed copy of Retex can share it.
    key = Key(folder, source, "vega", suffixes=(".json",), code=_EXPORT)
    try:
        kept = cached(key, lambda path: write_json(path, {"script": bundle()}))
        return str(read_json(kept)["script"])
    except (OSError, ValueError):  # the cache is unwritable or damaged, so bundle again
        return bundle()
