"""An approximation for linked items that have too many joint states: one chain for each item."""

import numpy as np
import scipy
from numpy.typing import NDArray

from retex.availability.chain import run_chains
from retex.availability.model import Item
from retex.availability.nogo import Term, nogo_probability
from retex.availability.states import Group, build_group, term_effects

Array = NDArray[np.float64]


def separate_groups(
    items: list[Item], terms: list[Term], waits: list[int], hazard: Array
) -> list[Group]:
    """One group for each item, with `blocked` set from the conditions that link it to the
    others.

    The items are first run without their links. Their states are then taken as independent,
    given that the aircraft was dispatched.
    """
    groups = []
    for at, item in enumerate(items):
        own = [
            Term(((0, term.needs[0][1]),), term.oi_if_nogo, term.in_flight_share)
            for term in terms
            if [position for position, _ in term.needs] == [at]
        ]
        group = build_group([item], own, [waits[at]], hazard[at : at + 1])
        assert group is not None
        groups.append(group)
    links = [term for term in terms if len(term.needs) > 1]
    counts = np.arange(max(count for term in links for _, count in term.needs) + 1)
    at_least = np.empty((hazard.shape[1], len(items), len(counts)))
    for at, course in enumerate(run_chains([groups], keep_states=True)[0]):
        held = groups[at].states[:, :, None]
        after = scipy.stats.binom.sf(
            counts[:, None] - held - 1, items[at].installed - held, hazard[at]
        )
        # Two items that fail in one cycle make one NOGO, so each sees half of the other's failures.
        seen = (after + (held >= counts[:, None])) / 2
        at_least[:, at] = np.einsum("skc,sc->ck", seen, np.asarray(course.states))
    for at, group in enumerate(groups):
        group.blocked = _blocked(at, group, links, at_least)
    return groups


def _blocked(at: int, group: Group, links: list[Term], at_least: Array) -> Array:
    """`Group.blocked` for the item `at`. `at_least` has shape (cycles, items, counts).

    With `N(k)` the probability that the links are NOGO when this item has `k` failed units, an
    edge is blocked with probability `(N(after) - N(before)) / (1 - N(before))`.
    """
    top = at_least.shape[2] - 1
    given, nogo = at_least.copy(), np.empty((top + 1, len(at_least)))
    for count in range(top + 1):
        given[:, at] = np.arange(top + 1) <= count
        nogo[count] = nogo_probability(links, given)
    before = group.states[group.source, 0]
    after = before + group.new[:, 0]
    low, high = nogo[np.minimum(before, top)], nogo[np.minimum(after, top)]
    chance = np.clip((high - low) / np.maximum(1 - low, 1e-300), 0, 1) * (1 - group.nogo)[:, None]
    # Among the conditions that the edge makes true, the highest probability applies.
    effects, unclaimed = np.zeros((3, *chance.shape)), np.ones(chance.shape)
    for term in sorted(links, key=lambda term: -term_effects(term, group.items)[0][0]):
        (oi,), (in_flight,) = term_effects(term, group.items)
        needs = dict(term.needs)
        if at in needs:
            others = np.prod([at_least[:, i, k] for i, k in needs.items() if i != at], axis=0)
            claim = unclaimed * np.outer((before < needs[at]) & (after >= needs[at]), others)
            effects += np.multiply.outer([1, oi, oi * in_flight], claim)
            unclaimed -= claim
    return chance * effects / np.maximum(effects[0], 1e-300)
