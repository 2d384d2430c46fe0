"""The JavaScript that draws the charts, to be written into the page."""

import contextlib
import hashlib
from importlib.metadata import version
from pathlib import Path

import altair as alt
import platformdirs
import vl_convert

_EXPORT = "window.vegaEmbed = vegaEmbed;"


def vega_libraries(cache: Path | None = None) -> str:
    """Vega, Vega-Lite and Vega-Embed as one script, which defines `vegaEmbed`.

    Bundling needs no network but takes seconds, so the result is kept in the user's cache, after
    a line with its hash. A copy that is damaged, or half written by another run, is made again.
    """
    vega_lite = ".".join(alt.SCHEMA_VERSION.split(".")[:2])
    folder = cache or platformdirs.user_cache_path("retex", appauthor=False)
    path = folder / f"vega-lite-{vega_lite}-{version('vl-convert-python')}.txt"
    with contextlib.suppress(OSError):
        digest, _, kept = path.read_bytes().partition(b"\n")
        if digest == _digest(kept):
            return kept.decode("utf-8")
    script = vl_convert.javascript_bundle(_EXPORT, vl_version=vega_lite).encode("utf-8")
    with contextlib.suppress(OSError):  # a read-only home only costs time
        folder.mkdir(parents=True, exist_ok=True)
        path.write_bytes(_digest(script) + b"\n" + script)
    return script.decode("utf-8")


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode("ascii")
