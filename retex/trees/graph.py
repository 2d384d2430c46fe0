"""A tree reduced to a small graph and cut into independent modules.

A literal is twice a node's number, plus one if it is negated. Node 0 is the constant false.
An OR is a negated AND of negated inputs, so that each simplification is written only once.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import Any

from retex.trees.checks import check_gates, gates_below
from retex.trees.limits import MAX_EVENTS
from retex.trees.model import FaultTree, Gate

FALSE, TRUE = 0, 1
# A node's kind is one of these, or the k of an atleast.
EVENT, AND, XOR = 0, -1, -2
# Small modules keep the work per event, for importance, from growing with a gate's width.
_GROUP = 32


class Graph:
    def __init__(self, tree: FaultTree, top: str) -> None:
        self.kinds = [EVENT]
        self.inputs: list[Sequence[int]] = [()]
        self.events: dict[int, str] = {}
        self.coherent = True
        self._known: dict[tuple[int, ...], int] = {}
        self._literals = {name: int(state) for name, state in tree.house_events.items()}
        names = gates_below(tree, [top])
        check_gates(tree, names)
        for name in names:
            self._literals[name] = self._literal(tree.gates[name])
        if len(self.events) > MAX_EVENTS:
            raise tree.gates[top].place.error(
                f"{top!r} passes the limit of {MAX_EVENTS:,} basic events", "Solve it in parts."
            )
        self.root = self._literals[top]
        self._coalesce()
        self._group()
        self.modules = self._modules()

    def _add(self, kind: int, inputs: Sequence[int]) -> int:
        self.kinds.append(kind)
        self.inputs.append(inputs)
        return 2 * len(self.kinds) - 2

    def _shared(self, kind: int, inputs: Sequence[int]) -> int:
        key = (kind, *sorted(inputs))
        if key not in self._known:
            self._known[key] = self._add(kind, inputs)
        return self._known[key]

    def _literal(self, item: str | Gate | bool) -> int:
        if isinstance(item, str):
            if item not in self._literals:
                self.events[len(self.kinds)] = item
                self._literals[item] = self._add(EVENT, ())
            return self._literals[item]
        if not isinstance(item, Gate):
            return int(item)
        kind, inputs = item.kind, [self._literal(each) for each in item.inputs]
        self.coherent &= kind in ("and", "or", "atleast")
        if kind in ("and", "nand", "not"):
            return self._all(inputs) ^ (kind != "and")
        if kind in ("or", "nor"):
            return self._all([each ^ 1 for each in inputs]) ^ (kind == "or")
        free, true = [each for each in inputs if each > TRUE], inputs.count(TRUE)
        if kind == "xor":
            return (self._shared(XOR, free) if len(free) > 1 else sum(free)) ^ (true % 2)
        k = (item.k or 0) - true
        if not 0 < k <= len(free):
            return int(k <= 0)
        if k == 1:
            return self._all([each ^ 1 for each in free]) ^ 1
        return self._all(free) if k == len(free) else self._shared(k, free)

    def _all(self, inputs: list[int]) -> int:
        kept = [each for each in dict.fromkeys(inputs) if each != TRUE]
        if FALSE in kept:
            return FALSE
        return self._shared(AND, kept) if len(kept) > 1 else kept[0] if kept else TRUE

    def walk(self, key: Callable[[int], Any] | None = None) -> Iterator[tuple[int, int]]:
        """Depth first. Yields (node, step): 0 on entering, 1 on leaving, 2 on meeting it again."""
        seen, path, pending = set(), [], [iter([self.root])]
        while pending:
            for literal in pending[-1]:
                node = literal >> 1
                if node in seen:
                    yield node, 2
                    continue
                seen.add(node)
                yield node, 0
                if inputs := self.inputs[node]:
                    path.append(node)
                    pending.append(iter(sorted(inputs, key=key) if key else inputs))
                    break
                yield node, 1
            else:
                pending.pop()
                if path:
                    yield path.pop(), 1

    def bottom_up(self) -> list[int]:
        return [node for node, step in self.walk() if step == 1]

    def _coalesce(self) -> None:
        """Merges into each AND those of its inputs that are ANDs and feed no other gate."""
        nodes = self.bottom_up()
        uses = Counter(each >> 1 for node in nodes for each in self.inputs[node])
        for node in reversed(nodes):
            if self.kinds[node] == AND:
                flat, pending = {}, list(reversed(self.inputs[node]))
                while pending:
                    each = pending.pop()
                    if each & 1 or self.kinds[each >> 1] != AND or uses[each >> 1] > 1:
                        flat[each] = True
                    else:
                        pending.extend(reversed(self.inputs[each >> 1]))
                        self.inputs[each >> 1] = ()
                self.inputs[node] = list(flat)

    def _group(self) -> None:
        """Modules that always enter the same ANDs together become one module."""
        modules = self._modules()
        parents = defaultdict(list)
        for node in self.bottom_up():
            for each in self.inputs[node]:
                parents[each].append(node)
        groups = defaultdict(list)
        for each, nodes in parents.items():
            alone = each >> 1 in modules and each ^ 1 not in parents
            if alone and all(self.kinds[node] == AND for node in nodes):
                groups[tuple(nodes)].append(each)
        for owners, members in groups.items():
            if len(members) < 2:
                continue
            old = set(members)
            while len(members) > 1:
                parts = [members[at : at + _GROUP] for at in range(0, len(members), _GROUP)]
                members = [self._add(AND, part) if len(part) > 1 else part[0] for part in parts]
            for node in owners:
                merged = (members[0] if each in old else each for each in self.inputs[node])
                self.inputs[node] = list(dict.fromkeys(merged))

    def _modules(self) -> set[int]:
        """The nodes whose descendants feed nothing outside them. Every event is such a node.

        In a depth-first walk, all the visits to a module's descendants fall between entering and
        leaving it.
        """
        entered, left, last = {}, {}, {}
        for date, (node, step) in zip(count(), self.walk()):
            last[node] = date
            if step == 0:
                entered[node] = date
            elif step == 1:
                left[node] = date
        modules = set()
        for node in left:
            below = [each >> 1 for each in self.inputs[node]]
            earliest = min([entered[node], *(entered[each] for each in below)])
            latest = max([left[node], *(last[each] for each in below)])
            if earliest == entered[node] and latest == left[node]:
                modules.add(node)
            entered[node], last[node] = earliest, max(latest, last[node])
        return modules
