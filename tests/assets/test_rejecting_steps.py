"""The drift checks count rejected rows, so they must follow every step that may reject one."""

import ast
from pathlib import Path

from assets._catalogue import graph

ROOT = Path(__file__).parents[2]


def journal_calls(definition):
    """The calls that get the journal or set rows aside, unless the fate is plainly "excluded"."""
    for call in (node for node in ast.walk(definition) if isinstance(node, ast.Call)):
        name = ast.unparse(call.func).rpartition(".")[2]
        given = [ast.unparse(each) for each in (*call.args, *(k.value for k in call.keywords))]
        journaled = name == "set_aside" or any(each.endswith("journal") for each in given)
        if journaled and "'excluded'" not in given:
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


def test_each_step_that_may_reject_rows_says_so():
    names = rejecting_names()
    rejecting = {step for step in graph() if step.name in names}
    assert graph().writer("w7_warranty_journal") in rejecting
    silent = [step.name for step in rejecting if not step.rejects_rows]
    assert not silent, f"Give each of these rejects_rows=True: {silent}"


def test_drift_is_checked_after_every_step_that_may_reject_rows():
    earlier = graph().upstream(graph().writer("drift_checks"))
    assert {step for step in graph() if step.rejects_rows} <= earlier
