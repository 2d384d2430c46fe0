"""Finds what each subject brings, so that a new subject edits no list."""

import importlib
from pathlib import Path
from types import ModuleType

WAREHOUSE = Path(__file__).parents[1]


def modules(*patterns: str) -> list[ModuleType]:
    """The modules of the warehouse whose paths match, such as `subjects/*/settings.py`."""
    paths = sorted(path for pattern in patterns for path in WAREHOUSE.glob(pattern))
    return [
        importlib.import_module(".".join(path.relative_to(WAREHOUSE.parent).with_suffix("").parts))
        for path in paths
        if path.stem != "__init__"
    ]
