import csv
import math
import subprocess
from xml.etree import ElementTree

import pytest

from retex.errors import InputError
from retex.trees.cut_sets import CutSets
from retex.trees.diagram import compile_tree
from retex.trees.expressions import event_probabilities
from retex.trees.model import BasicEvent, Expression, FaultTree, Gate, exponential, weibull
from retex.trees.reading import read_open_psa
from retex.trees.writing import write_open_psa


def event(name, value='<float value="0.1"/>'):
    return f'<define-basic-event name="{name}">{value}</define-basic-event>'


def gate(formula, name="top"):
    return f'<define-gate name="{name}">{formula}</define-gate>'


def model(body):
    return f'<opsa-mef><define-fault-tree name="t">\n{body}</define-fault-tree></opsa-mef>'


def solved(*paths):
    tree = read_open_psa(*paths)
    diagram = compile_tree(tree)
    return float(diagram.probability(event_probabilities(tree, diagram.events))), diagram


def by_scram(program, *paths):
    command = [program("scram"), "--bdd", "--probability", "true", *paths]
    report = subprocess.run(command, capture_output=True, check=True).stdout
    found = ElementTree.fromstring(report).find(".//sum-of-products")
    return pytest.approx(float(found.get("probability")), rel=1e-5), int(found.get("products"))


def test_every_published_answer(shared_data):
    with (shared_data / "fault_trees_expected.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["probability"]]
    assert len(rows) == 35
    for row in rows:
        probability, diagram = solved(shared_data / "fault_trees" / f"{row['name']}.xml")
        assert float(f"{probability:.6g}") == float(row["probability"]), row
        if row["minimal_cut_sets"]:
            assert CutSets(diagram).count() == int(row["minimal_cut_sets"]), row


@pytest.mark.parametrize("name", ["hipps", "bscu", "lift", "smalltree", "chinese"])
def test_scram_agrees_on_a_model_written_again(shared_data, program, tmp_path, name):
    original, copy = shared_data / "fault_trees" / f"{name}.xml", tmp_path / "copy.xml"
    copy.write_bytes(write_open_psa(read_open_psa(original)))
    probability, diagram = solved(original)
    assert (probability, CutSets(diagram).count()) == by_scram(program, copy)


def test_scram_reads_any_name_and_any_gate(program, tmp_path):
    names = ["Lentille fêlée", "驱动板 (1)", "1.-a--", "é", "e", "<&>", "-", "a - b"]
    laws = [weibull(1.4, 5e4), exponential(2e-5), 0.3, 0.25, 0.1, 0.6, 0.05, 0.4]
    laws[4] = Expression("periodic-test", (1e-4, 730.0, 0.0, Expression("system-mission-time")))
    gates = {
        "Œil": Gate("or", (Gate("atleast", tuple(names[:3]), 2), "porte 1", "porte_1")),
        "porte 1": Gate("and", (Gate("xor", tuple(names[3:6])), names[6], names[6])),
        "porte_1": Gate("or", (Gate("atleast", (names[7], Gate("not", ("e",))), 2),)),
    }
    events = {name: BasicEvent(law) for name, law in zip(names, laws, strict=True)}
    tree, path = FaultTree("Phare à LED", gates, events), tmp_path / "t.xml"
    path.write_bytes(write_open_psa(tree))
    diagram = compile_tree(tree)
    probability = float(diagram.probability(event_probabilities(tree, diagram.events)))
    assert (probability, CutSets(diagram).count()) == by_scram(program, path)
    assert [e.label or name for name, e in read_open_psa(path).events.items()] == names


def test_private_names_and_several_files(program, tmp_path):
    def part(name, chance):
        body = gate('<or><event name="motor"/><event name="power"/></or>', "lost")
        body += event("motor", f'<float value="{chance}"/>')
        return f'<define-component name="{name}" role="private">{body}</define-component>'

    top = gate('<and><gate name="pump.lost"/><gate name="t.fan.lost"/></and>')
    paths = tmp_path / "tree.xml", tmp_path / "data.xml"
    paths[0].write_text(model(top + part("pump", 0.2) + part("fan", 0.3)))
    paths[1].write_text(
        f"<opsa-mef><model-data>{event('power')}{event('motor')}</model-data></opsa-mef>"
    )
    assert solved(*paths)[0] == pytest.approx(0.1 + 0.9 * 0.2 * 0.3)
    assert (solved(*paths)[0], 2) == by_scram(program, *paths)


A = '<basic-event name="a"/>'
USES_A = gate(A)
LOOP = '<parameter name="p"/>'


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (gate('<gate name="g"/>') + gate('<gate name="top"/>', "g"), "cycle: top -> g -> top"),
        (gate('<gate name="pumps"/>') + gate(A, "pump") + event("a"), "'pumps' is not.*'pump'"),
        (gate(f'<atleast min="3">{A}</atleast>') + event("a"), "'top' asks for at least 3 of 1"),
        (gate(f'<atleast min="0">{A}</atleast>') + event("a"), "at least 0"),
        (gate(f'<atleast min="2">{A}{A}</atleast>') + event("a"), "'a' twice"),
        (gate(f"<imply>{A}{A}</imply>") + event("a"), "<imply> is not supported"),
        (gate(f"<not>{A}{A}</not>") + event("a"), "has 2 inputs"),
        (gate("<or/>"), "no input"),
        (gate(A + A) + event("a"), "holds 2 elements"),
        (gate('<gate name="a"/>') + event("a"), "is a basic-event, not a gate"),
        (gate("<not>" * 5000 + A + "</not>" * 5000), "100 levels of nesting"),
        ('<define-CCF-group name="c"/>', "<define-CCF-group> is not supported"),
        (USES_A + event("a") + event("a"), "already defined"),
        (USES_A + event("a", ""), "'a' has no probability"),
        (USES_A + event("a", '<float value="1.5"/>'), "probability 1.5"),
        (USES_A + event("a", '<float value="0,5"/>'), "decimal point"),
        (USES_A + event("a", '<system-mission-time unit="years"/>'), "unit 'years'"),
        (USES_A + event("a", "<GLM/>"), "<GLM> with 0 arguments"),
        (USES_A + event("a", '<div><int value="1"/><int value="0"/></div>'), "has no value"),
        (USES_A + event("a") + f'<define-parameter name="p">{LOOP}</define-parameter>', "p -> p"),
        ("<define-gate>", "not well-formed"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_model_is_refused_with_its_line(tmp_path, body, words):
    path = tmp_path / "bad.xml"
    path.write_text(model(body))
    with pytest.raises(InputError, match=words) as refusal:
        solved(path)
    assert (refusal.value.file, refusal.value.line) == (str(path), 2)


@pytest.mark.parametrize("definition", ['"text"', 'SYSTEM "other.txt"'])
def test_entities_are_refused(tmp_path, definition):
    path = tmp_path / "bad.xml"
    path.write_text(f"<!DOCTYPE opsa-mef [<!ENTITY big {definition}>]>{model('&big;')}")
    with pytest.raises(InputError, match="line 1: The XML entity 'big' is refused"):
        read_open_psa(path)


def test_laws_follow_the_mission_time():
    tree = FaultTree(
        "t", {}, {"w": BasicEvent(weibull(2, 200)), "x": BasicEvent(exponential(0.01))}
    )
    assert event_probabilities(tree, "wx", 100) == pytest.approx(
        [1 - math.exp(-0.25), 1 - math.exp(-1)]
    )
