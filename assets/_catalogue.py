"""Finds the steps that the modules of this package declare, so that no list names them."""

import functools
import importlib
import pkgutil
from dataclasses import replace

import assets
from schemas import PUBLISHED
from warehouse.core.run import BLOCK_KEYS
from warehouse.core.steps import Graph, Step
from warehouse.core.subject import Subject


@functools.cache
def graph() -> Graph:
    """A module declares a step by holding it, alone or in a list, under any name."""
    found = [
        each
        for module in pkgutil.iter_modules(assets.__path__, "assets.")
        if not module.name.startswith("assets._")
        for value in vars(importlib.import_module(module.name)).values()
        for each in (value if isinstance(value, list) else [value])
        if isinstance(each, Step)
    ]
    if unwritten := PUBLISHED.keys() - {table for step in found for table in step.tables}:
        raise ValueError(f"no step in assets/ writes the published table {min(unwritten)}")
    return Graph(map(_with_block_keys, dict.fromkeys(found)))


def _with_block_keys(step: Step) -> Step:
    if any(PUBLISHED[table]._takes_block_key for table in step.tables if table in PUBLISHED):
        return replace(step, inputs=tuple(sorted({*step.inputs, BLOCK_KEYS})))
    return step


def subjects() -> list[Subject]:
    """The subjects that need files. A subject comes after any that needs only a part of them."""
    own = [step.subject for step in graph() if step.subject.needs and step.subject.announced]
    return sorted(set(own), key=lambda subject: (len(subject.needs), subject.name))
