"""The blocking checks on results, as Great Expectations suites: one per table checked."""

import importlib
import pkgutil

from schemas.suites.base import Suite

SUITES: dict[str, Suite] = {
    suite.table: suite
    for module in pkgutil.iter_modules(__path__, f"{__name__}.")
    for suite in getattr(importlib.import_module(module.name), "SUITES", ())
}
