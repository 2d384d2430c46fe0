"""The NOGO tree of items that conditions link, as a fault tree."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy
from numpy.typing import NDArray

from retex.availability.model import System
from retex.trees import BasicEvent, FaultTree, Gate, compile_tree
from retex.trees.diagram import Diagram

Needs = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Term:
    """One way to be NOGO. `needs` pairs an item's position with a count of failed units."""

    needs: Needs
    oi_if_nogo: float | None = None
    in_flight_share: float | None = None


def linked_items(system: System) -> list[tuple[list[int], list[Term]]]:
    """Each set of linked items, with its terms, in which positions count within the set."""
    position = {item.name: at for at, item in enumerate(system.items)}
    links = scipy.cluster.hierarchy.DisjointSet(range(len(system.items)))
    for condition in system.conditions:
        first, *others = (position[name] for name in condition.failed)
        for other in others:
            links.merge(first, other)
    found = []
    for members in sorted(map(sorted, links.subsets())):
        items = [system.items[at] for at in members]
        local = {item.name: at for at, item in enumerate(items)}
        terms = [
            Term(tuple((local[n], k) for n, k in c.failed.items()), c.oi_if_nogo, c.in_flight_share)
            for c in system.conditions
            if next(iter(c.failed)) in local
        ]
        terms += [Term(((at, i.installed - i.required + 1),)) for at, i in enumerate(items)]
        found.append((members, terms))
    return found


def nogo_probability(terms: list[Term], at_least: NDArray) -> NDArray[np.float64]:
    """The probability that any of the `terms` holds, for independent items, of shape (...).

    `at_least[..., i, k]` is the probability that item `i` has `k` or more failed units.
    """
    diagram, (item, count, below) = _compiled(tuple(term.needs for term in terms))
    reached, start = at_least[..., item, count], at_least[..., item, below]
    return diagram.probability(np.clip(reached / np.maximum(start, 1e-300), 0, 1))


@lru_cache(maxsize=256)
def _compiled(terms: tuple[Needs, ...]) -> tuple[Diagram, NDArray[np.int_]]:
    """The decision diagram of the terms, and the (item, count, next lower count) of each event.

    "At least 2 failed" and "at least 1 failed" are not independent. So each basic event is "at
    least this count, given at least the next lower count", and these are independent.
    """
    counts = sorted({need for term in terms for need in term})
    events = {
        f"{item} {count}": (
            item,
            count,
            max([0, *(k for i, k in counts if i == item and k < count)]),
        )
        for item, count in counts
    }
    gates = tuple(
        Gate(
            "and", tuple(f"{i} {k}" for item, n in term for i, k in counts if i == item and k <= n)
        )
        for term in terms
    )
    tree = FaultTree("NOGO", {"NOGO": Gate("or", gates)}, {name: BasicEvent() for name in events})
    diagram = compile_tree(tree)
    return diagram, np.array([events[name] for name in diagram.events]).T
