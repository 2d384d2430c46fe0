"""The importance measures of basic events, all exact."""

import contextlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from oxidd.bcdd import BCDDManager

from retex.trees.cut_sets import CutSets, closures
from retex.trees.diagram import Diagram
from retex.trees.nodes import FULL, Nodes, export, new_manager, on_deep_stack

# A difference this much smaller than its terms has lost too many digits.
_CANCELLED = 1e-4
_BATCH = 64


def importance(diagram: Diagram, probabilities: ArrayLike) -> dict[str, NDArray[np.float64]]:
    """Four measures, each of shape (events,), in the order of `diagram.events`.

    Let `P` be the top's probability, `P1` and `P0` the same given that the event occurs or does
    not, and `p` the event's probability.

        birnbaum       P1 - P0
        criticality    (P1 - P0) p / P
        raw            P1 / P, the risk achievement worth
        rrw            P / P0, the risk reduction worth

    A ratio of 0 to 0 is NaN.
    """
    chances = diagram.checked(probabilities)
    top, birnbaum = diagram.probability(chances), diagram.birnbaum(chances)
    given = []
    for state in (0.0, 1.0):
        conditional = top + (state - chances) * birnbaum
        doubtful = np.flatnonzero(conditional < _CANCELLED * top)
        for at in range(0, len(doubtful), _BATCH):
            columns = doubtful[at : at + _BATCH]
            vectors = np.tile(chances, (len(columns), 1))
            vectors[np.arange(len(columns)), columns] = state
            conditional[columns] = diagram.probability(vectors)
        given.append(conditional)
    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            "birnbaum": birnbaum,
            "criticality": birnbaum * chances / top,
            "raw": given[1] / top,
            "rrw": top / given[0],
        }


def fussell_vesely(cut_sets: CutSets, probabilities: ArrayLike) -> NDArray[np.float64]:
    """P(a minimal cut set that holds the event occurs) / P(any minimal cut set occurs)."""
    diagram = cut_sets.diagram
    chances = diagram.checked(probabilities)
    if cut_sets.certain:
        return np.zeros(len(chances))
    found = _unions(cut_sets, chances)
    if found is None:
        raise diagram.limits.refusal(f"Fussell-Vesely importance for {diagram.top!r}")
    occurs, rest = found
    result = np.zeros(len(chances))
    for variable, column in diagram.columns.items():
        result[column] = occurs[variable] * rest[variable]
    with np.errstate(invalid="ignore"):
        return result / occurs[0]


@on_deep_stack
def _unions(cut_sets: CutSets, chances: NDArray) -> tuple[NDArray, NDArray] | None:
    """Two arrays of shape (variables,), whose product is the numerator of Fussell-Vesely.

    The first is each variable's probability. The second is the probability that all the other
    members of at least one minimal cut set that holds it occur. Returns None if the diagrams
    pass the limits.
    """
    diagram, nodes = cut_sets.diagram, cut_sets.nodes
    occurs, rest = np.zeros(diagram.variables), np.zeros(diagram.variables)
    occurs[list(diagram.columns)] = chances[list(diagram.columns.values())]
    rest[0] = 1
    watch = diagram.limits.watch(f"Fussell-Vesely importance for {diagram.top!r}")
    with contextlib.suppress(*FULL):
        manager = new_manager(BCDDManager, len(occurs), diagram.limits.capacity, 64 * len(nodes))
        unions = closures(manager, nodes, watch)
        if cut_sets.modules:
            whole = export(manager, list(unions[nodes.roots]))
            roots = dict(zip(cut_sets.modules, whole.roots, strict=True))
            occurs[list(roots)] = _evaluate(whole, occurs, roots)
        for module, levels in _levels_by_module(cut_sets).items():
            for first, (variable, _) in enumerate(levels):
                watch()
                holding = _holding(manager, nodes, unions, levels[first:])
                union = export(manager, [holding.get(cut_sets.modules[module], manager.false())])
                rest[variable] = rest[module] * _evaluate(union, occurs, {})[0]
        return occurs, rest
    return None


def _levels_by_module(cut_sets: CutSets) -> dict[int, list[tuple[int, range]]]:
    """Outer modules first; the levels of each from the bottom up."""
    nodes = cut_sets.nodes
    owner = np.zeros(len(nodes), np.int32)
    owner[list(cut_sets.modules.values())] = list(cut_sets.modules)
    found: dict[int, list[tuple[int, range]]] = {}
    for variable, start, stop in reversed(nodes.levels):
        module = int(owner[start])
        owner[nodes.high[start:stop]] = owner[nodes.low[start:stop]] = module
        found.setdefault(module, []).append((variable, range(start, stop)))
    return {module: found[module][::-1] for module in sorted(found)}


def _holding(
    manager: Any, nodes: Nodes, unions: Any, levels: list[tuple[int, range]]
) -> dict[int, Any]:
    """For each node, the union of its sets that hold the first level's variable, without it."""
    found = {node: unions[nodes.high[node]] for node in levels[0][1]}
    false = manager.false()
    for variable, span in levels[1:]:
        choose = manager.var(variable).ite
        highs, lows = (edge[span.start : span.stop].tolist() for edge in (nodes.high, nodes.low))
        for node, high, low in zip(span, highs, lows, strict=True):
            if high in found:
                left = found.get(low, false)
                found[node] = choose(found[high] | left, left)
            elif low in found:
                found[node] = found[low]
    return found


def _evaluate(nodes: Nodes, occurs: NDArray, modules: dict[int, int]) -> NDArray:
    values = np.zeros(len(nodes))
    values[1] = 1
    for variable, start, stop in nodes.levels:
        chance = values[modules[variable]] if variable in modules else occurs[variable]
        high, low = values[nodes.high[start:stop]], values[nodes.low[start:stop]]
        values[start:stop] = chance * high + (1 - chance) * low
    return values[nodes.roots]
