"""A compiled top event: its exact probability, for one or many sets of event probabilities."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from retex.errors import InputError
from retex.trees.building import build
from retex.trees.checks import gates_below, nearest
from retex.trees.graph import Graph
from retex.trees.limits import Limits
from retex.trees.model import FaultTree
from retex.trees.nodes import Nodes

_CELLS = 2**22


class Diagram:
    """The binary decision diagram of one top event.

    `events` names the basic events under the top, in the order of their definitions. A variable
    of the diagram is an event (`columns` gives its place in `events`) or an independent subtree,
    called a module (`modules` gives its root node). With `p` the probability of a node's
    variable,

        P(node) = p P(high child) + (1 - p) P(low child)

    Each node's negation is evaluated in the same way, so that neither loses digits near 0.
    """

    def __init__(self, tree: FaultTree, top: str, limits: Limits) -> None:
        graph = Graph(tree, top)
        used = {name for gate in gates_below(tree, [top]) for name in tree.gates[gate].references()}
        self.top, self.limits, self.coherent = top, limits, graph.coherent
        self.events = tuple(name for name in tree.events if name in used)
        built = build(graph, limits)
        if built is None:
            raise limits.refusal(f"The decision diagram of {top!r}")
        order, nodes = built
        position = {name: column for column, name in enumerate(self.events)}
        self.nodes: Nodes = nodes
        self.variables = len(order)
        self.columns = {
            v: position[graph.events[n]] for v, n in enumerate(order) if n in graph.events
        }
        inner = [variable for variable in range(len(order)) if variable not in self.columns]
        # A constant top is a module with no gate.
        self.modules = dict(zip(inner, nodes.roots if graph.root > 1 else [0], strict=False))
        self.negated = graph.root & 1

    def probability(self, probabilities: ArrayLike) -> NDArray[np.float64]:
        """The top's probability, of shape (...), from `probabilities` of shape (..., events)."""
        given = self.checked(probabilities)
        vectors = given.reshape(int(np.prod(given.shape[:-1])), len(self.events))
        result = np.empty(len(vectors))
        step = max(1, _CELLS // len(self.nodes))
        for at in range(0, len(vectors), step):
            chunk = vectors[at : at + step]
            events = chunk[0] if len(chunk) == 1 else np.ascontiguousarray(chunk.T)
            result[at : at + step] = self._chances(0, events, self._values(events))[self.negated]
        return np.minimum(result, 1).reshape(given.shape[:-1])

    def birnbaum(self, probabilities: ArrayLike) -> NDArray[np.float64]:
        """The derivative of the top's probability with respect to each event's, of shape
        (events,).

        It is the sum, over the event's nodes, of `P(reaching the node) * (P(high) - P(low))`.
        For an event within a module, the chain rule multiplies this by the module's own
        derivative.
        """
        events, nodes = self.checked(probabilities), self.nodes
        values, reach = self._values(events), np.zeros(len(nodes))
        result = np.zeros(len(events))
        slopes = {0: -1.0 if self.negated else 1.0}
        levels = {variable: slice(start, stop) for variable, start, stop in nodes.levels}
        for variable in range(self.variables):
            if span := levels.get(variable):
                high, low, weight = nodes.high[span], nodes.low[span], reach[span]
                true, false = self._chances(variable, events, values)
                np.add.at(reach, high, weight * true)
                np.add.at(reach, low, weight * false)
                rise, fall = values[high] - values[low], values[low ^ 1] - values[high ^ 1]
                slopes[variable] = float(weight @ np.where(values[low] < 0.5, rise, fall))
            if variable in self.modules:
                reach[self.modules[variable]] += slopes.get(variable, 0.0)
            else:
                result[self.columns[variable]] = slopes.get(variable, 0.0)
        return result

    def checked(self, probabilities: ArrayLike) -> NDArray[np.float64]:
        given = np.asarray(probabilities, dtype=float)
        if given.shape[-1:] != (len(self.events),):
            raise InputError(
                f"{self.top!r} needs {len(self.events)} probabilities on the last axis"
            )
        if not np.all((given >= 0) & (given <= 1)):
            raise InputError("A probability is not a number from 0 to 1")
        return given

    def _chances(self, variable: int, events: NDArray, values: NDArray) -> tuple[NDArray, NDArray]:
        if variable in self.modules:
            return values[self.modules[variable]], values[self.modules[variable] ^ 1]
        return events[self.columns[variable]], 1 - events[self.columns[variable]]

    def _values(self, events: NDArray) -> NDArray[np.float64]:
        nodes = self.nodes
        values = np.empty((len(nodes), *events.shape[1:]))
        values[0], values[1] = 0, 1
        for variable, start, stop in nodes.levels:
            true, false = self._chances(variable, events, values)
            high, low = nodes.high[start:stop], nodes.low[start:stop]
            values[start:stop] = true * values[high] + false * values[low]
        return values


def compile_tree(tree: FaultTree, top: str | None = None, limits: Limits | None = None) -> Diagram:
    """`top` is any gate, and may be left out when the tree has one top event."""
    if top is None:
        tops = tree.top_events()
        if len(tops) != 1:
            gates_below(tree, tree.gates)
            raise InputError(f"{tree.name!r} has {len(tops)} top events", "Name the one to solve.")
        top = tops[0]
    if top not in tree.gates:
        raise InputError(f"There is no gate {top!r}", nearest(top, tree.gates).strip())
    return Diagram(tree, top, limits or Limits())
