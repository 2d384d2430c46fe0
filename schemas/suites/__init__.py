"""The blocking checks on results, as Great Expectations suites: one per table checked."""

import importlib
import pkgutil
from collections.abc import Iterable
from types import ModuleType

from schemas.suites.base import Suite


def suites_in(modules: Iterable[ModuleType]) -> dict[str, Suite]:
    """A module declares a suite by holding it, alone or in a tuple or list, under any name."""
    found: dict[str, Suite] = {}
    for module in modules:
        for value in vars(module).values():
            for each in value if isinstance(value, tuple | list) else [value]:
                if isinstance(each, Suite) and found.setdefault(each.table, each) is not each:
                    raise ValueError(
                        f"The suites {found[each.table].name} and {each.name} both check"
                        f" {each.table}. Put their expectations in one suite."
                    )
    return found


SUITES = suites_in(
    importlib.import_module(module.name)
    for module in pkgutil.iter_modules(__path__, f"{__name__}.")
)
