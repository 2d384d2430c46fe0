import itertools
import math
import random

import numpy as np
import pytest

from retex.errors import InputError
from retex.trees.cut_sets import CutSets
from retex.trees.diagram import compile_tree
from retex.trees.importance import fussell_vesely, importance
from retex.trees.limits import Limits
from retex.trees.model import BasicEvent, FaultTree, Gate
from retex.trees.reading import read_open_psa
from retex.trees.writing import write_open_psa

ABC = [0.1, 0.2, 0.3]


def tree_of(top, events, **gates):
    return FaultTree("t", {"top": top, **gates}, {name: BasicEvent(0.5) for name in events})


def test_the_three_worked_examples():
    first = compile_tree(tree_of(Gate("and", ("A", Gate("or", ("B", "C")))), "ABC"))
    assert first.probability(ABC) == pytest.approx(0.044)
    assert importance(first, ABC)["rrw"][:2] == pytest.approx([math.inf, 1.46667], rel=1e-5)
    second = compile_tree(tree_of(Gate("or", ("A", Gate("and", ("B", "C")))), "ABC"))
    assert second.probability(ABC) == pytest.approx(0.154)
    assert fussell_vesely(CutSets(second), ABC)[1] == pytest.approx(0.389610, abs=1e-6)
    assert importance(second, ABC)["criticality"][1] == pytest.approx(0.350649, abs=1e-6)
    third = Gate("or", (Gate("and", ("A", "B")), Gate("and", (Gate("not", ("A",)), "C"))))
    assert compile_tree(tree_of(third, "ABC")).probability(ABC) == pytest.approx(0.29)


@pytest.mark.parametrize("pairs", [30, 100])
def test_cut_sets_are_counted_without_being_listed(pairs):
    ors = tuple(Gate("or", (f"a{i}", f"b{i}")) for i in range(pairs))
    diagram = compile_tree(tree_of(Gate("and", ors), [n for gate in ors for n in gate.inputs]))
    chances = [0.5] * 2 * pairs
    assert diagram.probability(chances) == pytest.approx(0.75**pairs, rel=1e-12, abs=0)
    assert CutSets(diagram).count() == 2**pairs
    assert next(CutSets(diagram).ranked(chances))[1] == 0.5**pairs


def test_tiny_probabilities_keep_their_digits():
    diagram = compile_tree(tree_of(Gate("or", ("A", Gate("and", ("B", "C")))), "ABC"))
    assert diagram.probability([1e-30, 1e-15, 2e-15]) == pytest.approx(3e-30, rel=1e-12, abs=0)
    measures = importance(diagram, [0.5, 1e-20, 1e-10])
    assert measures["birnbaum"][2] == pytest.approx(0.5e-20, rel=1e-12, abs=0)
    assert measures["rrw"][0] == pytest.approx(0.5e30)


def random_tree(rng, kinds):
    events = [f"e{i}" for i in range(rng.randint(3, 8))]
    gates, names = {}, list(events)
    for number in range(rng.randint(1, 8)):
        kind = rng.choice(kinds)
        inputs = rng.sample(names, 1 if kind == "not" else rng.randint(1, min(4, len(names))))
        if rng.random() < 0.5:  # An input used once makes modules.
            names = [name for name in names if name not in inputs] or names
        if kind != "not" and rng.random() < 0.1:
            inputs.append(rng.choice([True, False, "on", "off"]))
        k = rng.randint(1, len(inputs)) if kind == "atleast" else None
        gates[f"g{number}"] = Gate(kind, tuple(inputs), k)
        names.append(f"g{number}")
    gates["top"] = Gate(rng.choice(["and", "or"]), tuple(names[-3:]))
    events = {name: BasicEvent(rng.uniform(0.02, 0.9)) for name in events}
    return FaultTree("t", gates, events, {"on": True, "off": False})


def occurs(tree, failed):
    state = {True: True, False: False, **tree.house_events, **{e: e in failed for e in tree.events}}
    for name, gate in tree.gates.items():
        true, size = sum(state[each] for each in gate.inputs), len(gate.inputs)
        state[name] = {
            "and": true == size,
            "nand": true < size,
            "or": true > 0,
            "nor": true == 0,
            "not": true == 0,
            "xor": true % 2 == 1,
            "atleast": true >= (gate.k or 0),
        }[gate.kind]
    return state["top"]


def chance(states, p):
    return sum(math.prod(p[e] if e in state else 1 - p[e] for e in p) for state in states)


def agrees_with_enumeration(tree, solved):
    diagram = compile_tree(solved, "top")
    p = {name: tree.events[name].probability for name in diagram.events}
    vector = list(p.values())
    states = [frozenset(s) for n in range(len(p) + 1) for s in itertools.combinations(p, n)]
    failing = [state for state in states if occurs(tree, state)]
    minimal = [state for state in failing if not any(other < state for other in failing)]
    top = chance(failing, p)
    assert diagram.probability(vector) == pytest.approx(top)

    sets = CutSets(diagram)
    assert sets.count() == len(minimal)
    for by_order in (False, True):
        expected = [(s, math.prod(p[e] for e in s)) for s in minimal]
        expected.sort(key=lambda pair: (by_order * len(pair[0]), -pair[1]))
        listed = list(sets.ranked(vector, by_order))
        assert [set(s) for s, _ in listed] == [s for s, _ in expected]
        assert [q for _, q in listed] == pytest.approx([q for _, q in expected])

    if top:
        measures = importance(diagram, vector)
        with_it, without = (np.array([chance(failing, p | {e: x}) for e in p]) for x in (1, 0))
        assert measures["birnbaum"] == pytest.approx(with_it - without)
        assert measures["criticality"] == pytest.approx((with_it - without) * vector / top)
        assert measures["raw"] == pytest.approx(with_it / top)
        assert 1 / measures["rrw"] == pytest.approx(without / top)

        def union(cuts):
            return chance([s for s in states if any(cut <= s for cut in cuts)], p)

        shares = [union([cut for cut in minimal if e in cut]) / union(minimal) for e in p]
        assert fussell_vesely(sets, vector) == pytest.approx(shares)


@pytest.mark.parametrize("negations", [(), ("not", "xor", "nand", "nor")])
def test_random_trees_agree_with_enumeration(negations, tmp_path):
    for seed in range(120):
        tree = random_tree(random.Random(seed), ("and", "or", "atleast") * 2 + negations)
        (tmp_path / "t.xml").write_bytes(write_open_psa(tree))
        agrees_with_enumeration(tree, read_open_psa(tmp_path / "t.xml") if seed % 2 else tree)


def test_many_vectors_at_once():
    diagram = compile_tree(tree_of(Gate("atleast", ("C", "A", "B"), 2), "ABC"))
    vectors = np.random.default_rng(1).random((50, 40, 3))
    a, b, c = np.moveaxis(vectors, -1, 0)
    assert diagram.probability(vectors) == pytest.approx(a * b + a * c + b * c - 2 * a * b * c)
    for wrong in ([0.1, 0.2], [0.1, 0.2, 1.1], [0.1, 0.2, math.nan]):
        with pytest.raises(InputError):
            diagram.probability(wrong)


def test_a_long_chain_of_gates_overflows_no_stack():
    size = 5000
    names = [f"e{i}" for i in range(size + 1)]
    gates = {f"g{i}": Gate("and", (names[i], f"g{i + 1}")) for i in range(size)}
    gates[f"g{size}"] = Gate("or", (names[size],))
    diagram = compile_tree(tree_of(Gate("and", ("g0", Gate("xor", tuple(names)))), names, **gates))
    assert diagram.probability([0.999] * len(names)) == pytest.approx(0.999 ** len(names))
    assert CutSets(diagram).count() == 1


@pytest.mark.parametrize(
    ("limits", "words"),
    [(Limits(nodes=1), "1 nodes"), (Limits(nodes=500), "500 nodes"), (Limits(memory_mb=1), "1 MB")],
)
def test_a_diagram_past_a_limit_is_refused(limits, words):
    names = tuple(f"e{i}" for i in range(200))
    with pytest.raises(InputError, match=f"'top' passes the limit of {words}"):
        compile_tree(tree_of(Gate("atleast", names, 100), names), limits=limits)
