"""Writes the Open-PSA Model Exchange Format, within the subset that SCRAM accepts."""

import re
import unicodedata
from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from retex.trees.model import Expression, FaultTree, Gate

_DECLARATION = "<?xml version='1.0' encoding='utf-8'?>"
_NOT_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")
_LIGATURES = str.maketrans({"œ": "oe", "Œ": "OE", "æ": "ae", "Æ": "AE", "ß": "ss"})


def valid_names(texts: Iterable[str]) -> dict[str, str]:
    """A distinct identifier for each text. A text that is one already keeps it."""
    stems = {text: _stem(text) for text in texts}
    taken = {text for text, stem in stems.items() if text == stem}
    names = {}
    for text, stem in stems.items():
        name, copy = stem, 1
        while text != stem and name in taken:
            copy += 1
            name = f"{stem}_{copy}"
        taken.add(name)
        names[text] = name
    return names


def _stem(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.translate(_LIGATURES))
    plain = "".join(c for c in letters if not unicodedata.combining(c))
    # XML 1.0 allows the common Chinese ideographs in names.
    stem = re.sub("[^A-Za-z0-9_\u4e00-\u9fa5-]+", "_", plain)
    stem = re.sub("-+", "-", stem).strip("-")
    return stem if re.match("[^0-9]", stem) else f"_{stem}"


def write_open_psa(tree: FaultTree) -> bytes:
    """The model as UTF-8 XML. A name that had to change is kept as the label, if there is none."""
    return _Writer(tree).document()


class _Writer:
    def __init__(self, tree: FaultTree) -> None:
        self.tree = tree
        self.names = valid_names([*tree.gates, *tree.events, *tree.house_events])
        self.parameters = valid_names(tree.parameters)

    def document(self) -> bytes:
        tree, root = self.tree, Element("opsa-mef")
        body = _define(root, "fault-tree", tree.name, _stem(tree.name))
        for name, gate in tree.gates.items():
            self.formula(_define(body, "gate", name, self.names[name], gate.label), gate)
        data = SubElement(root, "model-data")
        for name, event in tree.events.items():
            element = _define(data, "basic-event", name, self.names[name], event.label)
            if event.attributes:
                attributes = SubElement(element, "attributes")
                for key, value in event.attributes.items():
                    SubElement(attributes, "attribute", name=_stem(key), value=_text(value))
            if event.probability is not None:
                self.expression(element, event.probability)
        for name, state in tree.house_events.items():
            self.formula(_define(data, "house-event", name, self.names[name]), state)
        for name, expression in tree.parameters.items():
            self.expression(_define(data, "parameter", name, self.parameters[name]), expression)
        indent(root)
        # ElementTree would encode each small piece by itself, which doubles the time.
        return f"{_DECLARATION}\n{tostring(root, encoding='unicode')}\n".encode()

    def formula(self, parent: Element, item: str | Gate | bool) -> None:
        if isinstance(item, bool):
            SubElement(parent, "constant", value=str(item).lower())
        elif isinstance(item, str):
            tag = "house-event" if item in self.tree.house_events else "basic-event"
            tag = "gate" if item in self.tree.gates else tag
            SubElement(parent, tag, name=self.names.get(item) or _stem(item))
        else:
            self.connective(parent, item)

    def connective(self, parent: Element, gate: Gate) -> None:
        # SCRAM refuses a lone or repeated input, and an atleast that is an AND or an OR.
        kind, inputs = gate.kind, gate.inputs
        if kind == "atleast" and gate.k in (1, len(inputs)):
            kind = "or" if gate.k == 1 else "and"
        if kind in ("and", "or", "nand", "nor"):
            inputs = tuple(dict.fromkeys(inputs))
            if not inputs:
                return self.formula(parent, kind in ("and", "nor"))
            if len(inputs) == 1 and kind in ("and", "or"):
                return self.formula(parent, inputs[0])
            kind = "not" if len(inputs) == 1 else kind
        if kind == "xor" and len(inputs) > 2:
            half = len(inputs) // 2
            halves = (inputs[:half], inputs[half:])
            inputs = tuple(Gate("xor", part) if len(part) > 1 else part[0] for part in halves)
        element = SubElement(parent, kind, {"min": str(gate.k)} if kind == "atleast" else {})
        for item in inputs:
            self.formula(element, item)

    def expression(self, parent: Element, value: Expression | float | str) -> None:
        if not isinstance(value, Expression):
            SubElement(parent, "float", value=repr(float(value)))
        elif value.operator == "parameter":
            SubElement(parent, "parameter", name=self.parameters[str(value.arguments[0])])
        else:
            element = SubElement(parent, value.operator)
            for argument in value.arguments:
                self.expression(element, argument)


def _define(parent: Element, kind: str, text: str, name: str, label: str = "") -> Element:
    element = SubElement(parent, f"define-{kind}", name=name)
    if label := _text(label or (text if text != name else "")).strip():
        SubElement(element, "label").text = label
    return element


def _text(text: str) -> str:
    return _NOT_XML.sub(" ", text)
