"""Finds what each subject brings, so that a new subject edits no list."""

import importlib
from pathlib import Path
from types import ModuleType
from typing import TypeVar

T = TypeVar("T")
WAREHOUSE = Path(__file__).parents[1]


def modules(*patterns: str) -> list[ModuleType]:
    """The modules of the warehouse whose paths match, such as `subjects/*/settings.py`."""
    paths = sorted(path for pattern in patterns for path in WAREHOUSE.glob(pattern))
    return [
        importlib.import_module(".".join(path.relative_to(WAREHOUSE.parent).with_suffix("").parts))
        for path in paths
        if path.stem != "__init__"
    ]


def subclass(base: type[T], name: str, pattern: str) -> type[T]:
    """The subclass of `base` with this name, which exactly one matching module must define."""
    found = [
        value
        for module in modules(pattern)
        if isinstance(value := getattr(module, name, None), type) and issubclass(value, base)
        if value.__module__ == module.__name__
    ]
    if len(found) != 1:
        raise LookupError(
            f"warehouse/{pattern} must define one subclass of {base.__name__} named {name},"
            f" and defines {len(found)}."
        )
    return found[0]
