"""Builds one binary decision diagram per module, in which inner modules are variables."""

import contextlib
import operator
from collections import Counter
from collections.abc import Callable
from functools import cache
from typing import Any

from oxidd.bcdd import BCDDManager

from retex.trees.graph import AND, EVENT, XOR, Graph
from retex.trees.limits import Limits
from retex.trees.nodes import FULL, Nodes, export, new_manager, on_deep_stack

_TRIAL_NODES = (100_000, 2_000_000)
_CACHE = 2**23


@on_deep_stack
def build(graph: Graph, limits: Limits) -> tuple[list[int], Nodes] | None:
    """The graph's node for each variable, and the diagrams; None if they pass the limits.

    Variable 0 is the top. There is a root for each variable that is a module, in their order.
    No ordering rule suits every tree, so each gets a small budget, then a larger one, and the
    one that built the most gates gets all that the limits allow.
    """
    nodes = graph.bottom_up()
    rules = _ordering_rules(graph, nodes)

    @cache
    def order(rule: int) -> list[int]:
        return [n for n, step in graph.walk(rules[rule]) if step == 0 and n in graph.modules]

    progress = dict.fromkeys(range(len(rules)), 0)
    for budget in (*(n for n in _TRIAL_NODES if 2 * n < limits.capacity), None):
        for rule in sorted(progress, key=lambda rule: -progress[rule])[: None if budget else 1]:
            attempt = _Attempt(graph, order(rule), limits.capacity, budget)
            with contextlib.suppress(*FULL):
                if diagrams := attempt.run(nodes):
                    return order(rule), diagrams
            progress[rule] = attempt.built
            del attempt
    return None


def _ordering_rules(graph: Graph, nodes: list[int]) -> list[Callable[[int], Any]]:
    """Which input a depth-first walk takes first: the deepest, the lightest, the most shared."""
    uses = Counter(each >> 1 for node in nodes for each in graph.inputs[node])
    weight: dict[int, float] = {}
    depth: dict[int, int] = {}
    for node in nodes:
        below = [] if node in graph.modules else [each >> 1 for each in graph.inputs[node]]
        weight[node] = sum(weight[each] for each in below) or 1.0
        depth[node] = 1 + max((depth[each] for each in below), default=0)
    return [
        lambda each: (-depth[each >> 1], -uses[each >> 1]),
        lambda each: weight[each >> 1],
        lambda each: (-uses[each >> 1], -weight[each >> 1]),
    ]


class _Attempt:
    def __init__(self, graph: Graph, order: list[int], capacity: int, budget: int | None) -> None:
        self.graph, self.order, self.budget, self.built = graph, order, budget, 0
        size = 2 * budget if budget else capacity
        self.manager = new_manager(BCDDManager, len(order), size, budget or _CACHE)

    def run(self, nodes: list[int]) -> Nodes | None:
        graph, manager = self.graph, self.manager
        variables = {node: variable for variable, node in enumerate(self.order)}
        uses = Counter(each >> 1 for node in nodes for each in graph.inputs[node])
        functions: dict[int, Any] = {}
        roots = {}
        stride = 1 + len(variables) // 300  # Counting nodes visits every level.
        for position, node in enumerate(nodes, 1):
            if graph.kinds[node] != EVENT:
                inputs = []
                for each in graph.inputs[node]:
                    inputs.append(~functions[each >> 1] if each & 1 else functions[each >> 1])
                    uses[each >> 1] -= 1
                    if not uses[each >> 1]:
                        del functions[each >> 1]
                functions[node] = roots[node] = self.gate(graph.kinds[node], inputs)
            if node in variables:
                functions[node] = manager.var(variables[node])
            else:
                del roots[node]
            if position % stride == 0 or position == len(nodes):
                if self.spent():
                    return None
                self.built = position
        return export(manager, [roots[n] for n in self.order if n in roots] or [manager.true()])

    def spent(self) -> bool:
        # A collection runs in the background, near the capacity. Ending the trial there keeps
        # the chosen order, and so the last digits of the results, the same from run to run.
        manager = self.manager
        return bool(self.budget and (manager.num_inner_nodes() > self.budget or manager.gc_count()))

    def gate(self, kind: int, inputs: list[Any]) -> Any:
        # From the bottom up, each step adds nodes above the result instead of copying it.
        inputs.sort(key=lambda function: -(function.node_level() or 0))
        if kind in (AND, XOR):
            result = inputs[0]
            for function in inputs[1:]:
                result = (operator.and_ if kind == AND else operator.xor)(result, function)
            return result
        at_least = [self.manager.true(), *[self.manager.false()] * kind]
        for seen, function in enumerate(inputs, 1):
            for k in range(min(kind, seen), max(0, kind - len(inputs) + seen - 1), -1):
                at_least[k] = function.ite(at_least[k - 1], at_least[k])
        return at_least[kind]
