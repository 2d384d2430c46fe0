"""A program written against a release keeps working.

Each release has a list of what it offers, one line for each name, argument, flag, setting, file
and column. Today's code may add to these lists, and must keep every line.
"""

import inspect
import pkgutil
import re

import pytest

from tests.conftest import require
from tests.promises.released import RELEASED, ROOT, python


@pytest.fixture(scope="module")
def folder(shared_data):
    found = shared_data.parent / "released"
    require((found / "surface.py").is_file(), "the released surfaces, beside the public data sets")
    return found


@pytest.fixture(scope="module")
def promised(folder):
    """The lines of each released version."""
    lists = {
        path.stem: set(path.read_text(encoding="utf-8").splitlines()) - {""}
        for path in folder.glob("*.txt")
    }
    assert lists and all(lists.values()), f"a list is missing or empty in {folder}"
    return lists


def test_every_released_line_still_holds(folder, promised, demo):
    # A relative path, since DuckDB would read the brackets and "=" in the demo's name as patterns.
    offered = set(python(ROOT, folder / "surface.py", ".", cwd=demo).stdout.splitlines())
    broken = [
        f"{version}: {line}" for version in promised for line in sorted(promised[version] - offered)
    ]
    assert not broken, "\n".join(["Released, and no longer offered:", *broken])


def test_no_released_function_or_class_needs_a_new_argument(promised):
    """Such an argument removes no line from the list, yet breaks every call."""
    needed = [
        f"{version}: {name}({argument})"
        for version, lines in promised.items()
        for name in re.findall(r"^python (retex\.[\w.]+)$", "\n".join(sorted(lines)), re.MULTILINE)
        for argument in required_arguments(name)
        if f"python {name}({argument})" not in lines
    ]
    assert not needed, "\n".join(["New, and without a default:", *needed])


def required_arguments(name):
    return [
        each.name
        for each in inspect.signature(pkgutil.resolve_name(name)).parameters.values()
        if each.default is each.empty and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]


def test_every_release_has_both_a_list_and_a_commit(promised):
    assert set(promised) == {each.version for each in RELEASED}
