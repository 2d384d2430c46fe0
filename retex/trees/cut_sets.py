"""Minimal cut sets, held in a zero-suppressed diagram so that they can be counted without a
list.

A cut set is a set of events that causes the top when they alone occur. With NOT or XOR, this is
the same as leaving negated events out of the products and minimising what remains.
"""

import contextlib
import heapq
import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from oxidd.bcdd import BCDDManager
from oxidd.zbdd import ZBDDManager

from retex.trees.diagram import Diagram
from retex.trees.nodes import FULL, Nodes, export, new_manager, on_deep_stack

# Beyond -log of the smallest positive float.
_IMPOSSIBLE = 800.0
_BATCH = 1024
Watch = Callable[[], None]


class CutSets:
    """The minimal cut sets of a compiled top event.

    A module's variable means that the module is in the opposite state to the one that it has
    when no event occurs. `certain` is true if the top occurs with no event at all.
    """

    def __init__(self, diagram: Diagram) -> None:
        self.diagram = diagram
        families = _families(diagram)
        if families is None:
            raise diagram.limits.refusal(f"The diagram of the cut sets of {diagram.top!r}")
        self.nodes, self.certain = families
        self.modules = dict(zip(diagram.modules, self.nodes.roots, strict=False))

    def count(self) -> int:
        """The number of minimal cut sets, by `count(node) = ways * count(high) + count(low)`.

        `ways` is 1 for an event, and the module's own count for a module.
        """
        if self.certain or not self.modules:
            return 1
        nodes = self.nodes
        counts = np.zeros(len(nodes), object)
        counts[1] = 1
        for variable, start, stop in nodes.levels:
            ways = counts[self.modules[variable]] if variable in self.modules else 1
            counts[start:stop] = (
                counts[nodes.high[start:stop]] * ways + counts[nodes.low[start:stop]]
            )
        return int(counts[self.modules[0]])

    def ranked(
        self, probabilities: ArrayLike, by_order: bool = False
    ) -> Iterator[tuple[tuple[str, ...], float]]:
        """Each cut set and the product of its probabilities, most probable or smallest first."""
        chances = self.diagram.checked(probabilities)
        with np.errstate(divide="ignore"):
            costs = np.minimum(-np.log(chances), _IMPOSSIBLE)
        if by_order:
            costs = 1 + costs / (1 + costs.sum())
        for columns in self._cheapest_first(costs.tolist()):
            yield tuple(self.diagram.events[c] for c in columns), float(chances[columns].prod())

    def _cheapest_first(self, costs: list[float]) -> Iterator[list[int]]:
        nodes, modules, columns = self.nodes, self.modules, self.diagram.columns
        if self.certain or not modules:
            yield [] if self.certain else [columns[0]]
            return
        # The cheapest completion from a node, and what taking its variable costs over leaving it.
        best, regret = np.zeros(len(nodes)), np.zeros(len(nodes))
        best[0] = np.inf
        variables = np.zeros(len(nodes), np.int32)
        for variable, start, stop in nodes.levels:
            own = best[modules[variable]] if variable in modules else costs[columns[variable]]
            taken, left = own + best[nodes.high[start:stop]], best[nodes.low[start:stop]]
            best[start:stop], variables[start:stop] = np.minimum(taken, left), variable
            with np.errstate(invalid="ignore"):
                regret[start:stop] = taken - left

        # A state is two linked lists: the nodes still to complete, and the events chosen.
        def branch(node: int, take: bool, pending: Any, chosen: Any) -> tuple[Any, Any]:
            if not take:
                return (int(nodes.low[node]), pending), chosen
            variable, pending = int(variables[node]), (int(nodes.high[node]), pending)
            if variable in modules:
                return (modules[variable], pending), chosen
            return pending, (columns[variable], chosen)

        ticket = itertools.count(1)
        heap: list[Any] = [(float(best[modules[0]]), 0, (modules[0], None), None)]
        while heap and heap[0][0] < np.inf:
            cost, _, pending, chosen = heapq.heappop(heap)
            while pending:
                node, pending = pending
                if node > 1:
                    gap = float(regret[node])
                    if abs(gap) < np.inf:
                        other = branch(node, gap > 0, pending, chosen)
                        heapq.heappush(heap, (cost + abs(gap), next(ticket), *other))
                    pending, chosen = branch(node, gap <= 0, pending, chosen)
            found = []
            while chosen:
                column, chosen = chosen
                found.append(column)
            yield sorted(found)


@on_deep_stack
def _families(diagram: Diagram) -> tuple[Nodes, bool] | None:
    """Each module's minimal sets, and whether the top occurs when no event does."""
    nodes = diagram.nodes
    at_rest = np.zeros(len(nodes), bool)
    at_rest[1] = True
    high, low = nodes.high.copy(), nodes.low.copy()
    for variable, start, stop in nodes.levels:
        if at_rest[diagram.modules.get(variable, 0)]:
            high[start:stop], low[start:stop] = nodes.low[start:stop], nodes.high[start:stop]
        at_rest[start:stop] = at_rest[low[start:stop]]
    certain = bool(at_rest[diagram.modules.get(0, 0)]) != bool(diagram.negated)
    roots = [root ^ int(at_rest[root]) for root in diagram.modules.values()]
    departures = Nodes(high, low, nodes.levels, [0] if certain else roots or [0])
    watch = diagram.limits.watch(f"Finding the cut sets of {diagram.top!r}")
    with contextlib.suppress(*FULL):
        if not diagram.coherent:
            departures = _upward_closure(
                departures, diagram.variables, diagram.limits.capacity, watch
            )
        return _minimal(departures, diagram.variables, diagram.limits.capacity, watch), certain
    return None


def _live_levels(nodes: Nodes, watch: Watch) -> Iterator[tuple[int, Any, Any, Any]]:
    reached = nodes.reached()
    for variable, start, stop in nodes.levels:
        live = start + np.flatnonzero(reached[start:stop])
        for at in range(0, len(live), _BATCH):
            watch()
            batch = live[at : at + _BATCH]
            yield variable, batch, nodes.high[batch], nodes.low[batch]


def closures(manager: Any, nodes: Nodes, watch: Watch) -> Any:
    """For each node, the BDD of the supersets of its paths to true."""
    functions = np.empty(len(nodes), object)
    functions[0], functions[1] = manager.false(), manager.true()
    for variable, live, high, low in _live_levels(nodes, watch):
        choose = manager.var(variable).ite
        pairs = zip(functions[high], functions[low], strict=True)
        functions[live] = [choose(taken | left, left) for taken, left in pairs]
    return functions


def _upward_closure(nodes: Nodes, variables: int, capacity: int, watch: Watch) -> Nodes:
    manager = new_manager(BCDDManager, variables, capacity, 8 * len(nodes))
    return export(manager, list(closures(manager, nodes, watch)[nodes.roots]))


def _minimal(nodes: Nodes, variables: int, capacity: int, watch: Watch) -> Nodes:
    """The minimal cut sets of monotone functions, as a zero-suppressed diagram.

        sets(node) = sets(low), and the variable added to each of sets(high) - sets(low)

    In a monotone function, a minimal set of the high branch that also satisfies the low branch
    is minimal there too. So a plain set difference is enough to remove supersets.
    """
    manager = new_manager(ZBDDManager, variables, capacity, 8 * len(nodes))
    families = np.empty(len(nodes), object)
    families[0], families[1] = manager.empty(), manager.base()
    for variable, live, high, low in _live_levels(nodes, watch):
        make = manager.singleton(variable).make_node
        pairs = zip(families[high], families[low], strict=True)
        families[live] = [make(taken - left, left) for taken, left in pairs]
    return export(manager, list(families[nodes.roots]))
