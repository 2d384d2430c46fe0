"""Every table, declared once with pandera, and the checks on results."""

import importlib
import pkgutil
from typing import TypeVar

from schemas.base import Delivered, Published, Table, Working

T = TypeVar("T", bound=Table)


def _declared(package: str, base: type[T]) -> dict[str, type[T]]:
    """The tables of a subpackage's modules. A leading underscore marks shared columns."""
    found = pkgutil.iter_modules(importlib.import_module(package).__path__, f"{package}.")
    modules = [importlib.import_module(module.name) for module in found]
    return {
        table.declared_name(): table
        for module in modules
        for name, table in vars(module).items()
        if isinstance(table, type) and issubclass(table, base)
        if table.__module__ == module.__name__ and not name.startswith("_")
    }


DELIVERED = _declared("schemas.delivered", Delivered)
WORKING = _declared("schemas.working", Working)
PUBLISHED = _declared("schemas.published", Published)
# Every relation between published tables: (table, column, dimension, the dimension's key).
RELATIONS = tuple(
    (name, column, dimension, PUBLISHED[dimension]._key[0])
    for name, table in PUBLISHED.items()
    for column, dimension in table._relations.items()
)
