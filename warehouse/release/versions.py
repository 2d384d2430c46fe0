"""The versions of the software that a release's figures depend on."""

import platform
from importlib import metadata

from retex import __version__

_LIBRARIES = (
    *("dagster", "duckdb", "great-expectations", "numpy", "oxidd", "pandera", "polars"),
    *("pyarrow", "python-calamine", "scikit-learn", "scipy"),
)


def versions() -> dict[str, str]:
    ours = {"retex": __version__, "python": platform.python_version()}
    return ours | {name: metadata.version(name) for name in _LIBRARIES}
