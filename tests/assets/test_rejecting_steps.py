"""The drift checks count rejected rows, so they must follow every step that may reject one."""

import ast
from pathlib import Path

from assets._steps import STEPS
from pipelines.definitions import defs

ROOT = Path(__file__).parents[2]


def journal_calls(definition):
    """The names that get the journal, and "set_aside" unless the fate is plainly "excluded"."""
    for call in (node for node in ast.walk(definition) if isinstance(node, ast.Call)):
        name = ast.unparse(call.func).rpartition(".")[2]
        given = [ast.unparse(each) for each in (*call.args, *(k.value for k in call.keywords))]
        if name == "set_aside":
            if "'excluded'" not in given:
                yield name
        elif any(each.endswith("journal") for each in given):
            yield name


def rejecting_names():
    """Namesakes count as one, which can only add to the list."""
    calls = [
        (definition.name, set(journal_calls(definition)))
        for package in ("assets", "warehouse")
        for path in (ROOT / package).rglob("*.py")
        for definition in ast.parse(path.read_text(encoding="utf-8")).body
        if isinstance(definition, ast.FunctionDef | ast.ClassDef)
    ]
    found = {"set_aside"}
    while more := {name for name, called in calls if called & found} - found:
        found |= more
    return found


def upstream(table):
    found, waiting = set(), [table]
    while waiting:
        new = set(STEPS[waiting.pop()].inputs) - found
        found |= new
        waiting += new
    return {STEPS[name] for name in found}


def test_drift_is_checked_after_every_step_that_may_reject_rows():
    names = rejecting_names()
    rejecting = {
        asset.op.name: STEPS[min(asset.keys).to_user_string()]
        for asset in defs.assets
        if asset.op.name in names
    }
    assert {STEPS["w7_warranty_journal"], STEPS["removal_codes"]} <= set(rejecting.values())
    earlier = upstream("drift_checks")
    late = [name for name, step in rejecting.items() if step not in earlier]
    assert not late, f"Add a table of each to _REJECTING in assets/audit.py: {late}"
