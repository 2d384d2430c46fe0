import importlib
import pkgutil
import re

import retex
from tests.conftest import ROOT


def test_the_docs_list_every_public_name():
    page = (ROOT / "docs" / "reference" / "python.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(retex\.\w+)` \| (.*) \|$", page, re.MULTILINE)
    listed = {module: set(re.findall(r"`(\w+)`", names)) for module, names in rows}
    modules = [module.name for module in pkgutil.iter_modules(retex.__path__, "retex.")]
    exported = {
        name: set(getattr(importlib.import_module(name), "__all__", ())) for name in modules
    }
    assert listed == {name: names for name, names in exported.items() if names}
