"""Reads the Open-PSA Model Exchange Format."""

import math
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from retex.errors import InputError
from retex.trees.checks import KINDS, check_gates, gates_below, nearest
from retex.trees.elements import Element, parse
from retex.trees.expressions import OPERATORS
from retex.trees.model import BasicEvent, Expression, FaultTree, Gate

_EVENTS = ("gate", "basic-event", "house-event")
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_DEFINITIONS = tuple(f"define-{kind}" for kind in (*_EVENTS, "parameter"))
_NOTES = ("label", "attributes")
_TRUTH = {"true": True, "1": True, "false": False, "0": False}
_NOT_HOURS = ("years", "years-1", "fit")


def read_open_psa(*files: str | Path) -> FaultTree:
    """One model from one or more files. A private name becomes its path: `tree.pump.NAME`."""
    if not files:
        raise InputError("No file was given", "Give an Open-PSA model.")
    reader = _Reader()
    for file in files:
        root = parse(Path(file))
        if root.tag != "opsa-mef":
            raise root.place.error(f"The root is <{root.tag}>", "Open-PSA's is <opsa-mef>.")
        reader.collect(root, (), private=False)
    tree = reader.model(Path(files[0]).stem)
    check_gates(tree, tree.gates)
    gates_below(tree, tree.gates)
    return tree


class _Definition(NamedTuple):
    name: str
    kind: str
    scope: tuple[str, ...]
    element: Element


class _Reader:
    def __init__(self) -> None:
        self.title = ""
        # Both are keyed by (whether it is a parameter, text): parameters have names of their own.
        self.by_name: dict[tuple[bool, str], _Definition] = {}
        self.by_path: dict[tuple[bool, str], _Definition] = {}

    def collect(self, parent: Element, scope: tuple[str, ...], private: bool) -> None:
        for element in _body(parent):
            role = element.attributes.get("role", "private" if private else "public")
            if role not in ("private", "public"):
                raise element.place.error(f"The role is {role!r}", "Use private or public.")
            if element.tag == "model-data":
                self.collect(element, scope, private)
            elif element.tag in _CONTAINERS:
                self.title = self.title or element.required("name")
                self.collect(element, (*scope, element.required("name")), role == "private")
            elif element.tag in _DEFINITIONS:
                self.define(element, scope, role == "private")
            else:
                raise element.unsupported()

    def define(self, element: Element, scope: tuple[str, ...], private: bool) -> None:
        kind, name = element.tag.removeprefix("define-"), element.required("name")
        path = ".".join((*scope, name))
        definition = _Definition(path if private else name, kind, scope, element)
        for table, text in ((self.by_name, definition.name), (self.by_path, path)):
            first = table.setdefault((kind == "parameter", text), definition)
            if first is not definition:
                file, line = first.element.place
                raise element.place.error(
                    f"{text!r} is already defined in {file}, line {line}", "Rename or remove one."
                )

    def resolve(self, element: Element, scope: tuple[str, ...]) -> str:
        name, kind = element.required("name"), element.tag
        _childless(element)
        kind = element.attributes.get("type", kind) if kind == "event" else kind
        space = kind == "parameter"
        # The reference's own container, then public names and full paths, then outer containers.
        found = (
            self.by_path.get((space, ".".join((*scope, name))))
            or self.by_name.get((space, name))
            or self.by_path.get((space, name))
        )
        for depth in range(len(scope) - 1, 0, -1):
            outer = self.by_path.get((space, ".".join((*scope[:depth], name))))
            if found and outer and outer is not found and found.scope != scope and "." not in name:
                raise element.place.error(
                    f"{name!r} may mean {found.name!r} or {outer.name!r}", "Write its full path."
                )
            found = found or outer
        if found is None:
            known = (text for is_parameter, text in self.by_name if is_parameter == space)
            raise element.place.error(
                f"The {kind} {name!r} is not defined",
                "Define it, or add the file that does." + nearest(name, known),
            )
        if kind not in ("event", found.kind):
            raise element.place.error(
                f"{name!r} is a {found.kind}, not a {kind}", f"Refer to it with <{found.kind}>."
            )
        return found.name

    def model(self, default_title: str) -> FaultTree:
        tree = FaultTree(self.title or default_title, {}, {})
        for name, kind, scope, element in self.by_name.values():
            body, place = _body(element), element.place
            if len(body) > 1 or (not body and kind in ("gate", "parameter")):
                raise place.error(
                    f"The {kind} {name!r} holds {len(body)} elements",
                    "Give it one formula or expression.",
                )
            label = " ".join(
                w for c in element.children if c.tag == "label" for w in c.text.split()
            )
            if kind == "gate":
                item = self.formula(body[0], scope)
                gate = item if isinstance(item, Gate) else Gate("or", (item,))
                tree.gates[name] = replace(gate, label=label, place=place)
            elif kind == "basic-event":
                value = self.expression(body[0], scope) if body else None
                tree.events[name] = BasicEvent(value, label, _attributes(element), place)
            elif kind == "parameter":
                _check_unit(element)
                tree.parameters[name] = self.expression(body[0], scope)
            elif body and body[0].tag != "constant":
                raise body[0].unsupported()
            else:
                tree.house_events[name] = bool(body) and _truth(body[0])
        return tree

    def formula(self, element: Element, scope: tuple[str, ...]) -> str | Gate | bool:
        tag = element.tag
        if tag in _EVENTS or tag == "event":
            return self.resolve(element, scope)
        if tag == "constant":
            return _truth(element)
        if tag not in KINDS:
            raise element.unsupported()
        if not element.children:
            raise element.place.error(f"<{tag}> has no input", "Give it one or more.")
        k = _number(element, "min") if tag == "atleast" else None
        if k is not None and not k.is_integer():
            raise element.place.error(f"<atleast> has min={k:g}", "Give a whole number.")
        inputs = tuple([self.formula(child, scope) for child in element.children])
        return Gate(tag, inputs, None if k is None else int(k), place=element.place)

    def expression(self, element: Element, scope: tuple[str, ...]) -> Expression | float:
        tag = element.tag
        _check_unit(element)
        if tag in ("float", "int"):
            _childless(element)
            return _number(element, "value")
        if tag == "bool":
            return float(_truth(element))
        if tag == "parameter":
            return Expression(tag, (self.resolve(element, scope),), element.place)
        if tag == "system-mission-time":
            _childless(element)
        elif tag not in OPERATORS:
            raise element.unsupported()
        arguments = tuple(self.expression(child, scope) for child in element.children)
        return Expression(tag, arguments, element.place)


def _body(element: Element) -> list[Element]:
    return [child for child in element.children if child.tag not in _NOTES]


def _childless(element: Element) -> None:
    if element.children:
        raise element.children[0].unsupported()


def _check_unit(element: Element) -> None:
    """Taking a rate per year as one per hour would give a wrong figure with no warning."""
    if (unit := element.attributes.get("unit")) in _NOT_HOURS:
        raise element.place.error(
            f"The unit {unit!r} is not supported", "Convert the value to hours, or to per hour."
        )


def _attributes(element: Element) -> dict[str, str]:
    lists = (child for child in element.children if child.tag == "attributes")
    return {a.required("name"): a.attributes.get("value", "") for c in lists for a in c.children}


def _truth(element: Element) -> bool:
    _childless(element)
    if (text := element.required("value")) not in _TRUTH:
        raise element.place.error(f"<{element.tag}> has the value {text!r}", "Use true or false.")
    return _TRUTH[text]


def _number(element: Element, attribute: str) -> float:
    text = element.required(attribute)
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise element.place.error(
            f"<{element.tag}> has {attribute}={text!r}", "Give a number, with a decimal point."
        )
    return number
