"""Keeps the results of slow work on disk, from one refresh to the next."""

import functools
import hashlib
import importlib.metadata
from pathlib import Path

_ROOT = Path(__file__).parents[2]
_PACKAGES = ("assets", "retex", "schemas", "warehouse")
# A new version of one of these can change a table, a workbook or a page.
_LIBRARIES = (
    "altair",
    "defusedxml",
    "duckdb",
    "great-expectations",
    "jinja2",
    "numpy",
    "oxidd",
    "pandera",
    "polars",
    "pyarrow",
    "pydantic",
    "python-calamine",
    "scikit-learn",
    "scipy",
    "sqlglot",
    "vl-convert-python",
    "xlrd",
    "xlsxwriter",
)


@functools.cache
def code_version() -> str:
    """A hash of the product's source files and of the versions of the libraries that compute.

    The version number of Retex would not do, because it stays the same when a clone is pulled.
    """
    digest = hashlib.sha256()
    for library in _LIBRARIES:
        digest.update(f"{library} {importlib.metadata.version(library)}\n".encode())
    for package in _PACKAGES:
        for name in _source_files(package):
            content = (_ROOT / name).read_bytes()
            digest.update(f"{name} {len(content)}\n".encode() + content)
    return digest.hexdigest()


def _source_files(package: str) -> list[str]:
    """Python, SQL and static files. Bytecode and the hidden files of editors are left out."""
    paths = (path.relative_to(_ROOT) for path in (_ROOT / package).rglob("*") if path.is_file())
    names = sorted(
        path.as_posix()
        for path in paths
        if not any(part.startswith(".") or part == "__pycache__" for part in path.parts)
    )
    if not any(name.endswith(".py") for name in names):
        raise FileNotFoundError(
            f"{_ROOT / package} holds no Python source, so a change of code could not be detected."
        )
    return names
