"""Fault trees, solved exactly, and the Open-PSA Model Exchange Format."""

from retex.trees.cut_sets import CutSets
from retex.trees.diagram import compile_tree
from retex.trees.expressions import event_probabilities
from retex.trees.model import BasicEvent, FaultTree, Gate
from retex.trees.reading import read_open_psa
from retex.trees.writing import write_open_psa

__all__ = [
    "BasicEvent",
    "CutSets",
    "FaultTree",
    "Gate",
    "compile_tree",
    "event_probabilities",
    "read_open_psa",
    "write_open_psa",
]
