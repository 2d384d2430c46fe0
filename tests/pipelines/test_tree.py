import json
import math

import polars as pl
import pytest
from typer.testing import CliRunner

from pipelines.cli import app
from retex.trees.model import BasicEvent, FaultTree, Gate, exponential
from retex.trees.writing import write_open_psa
from tests.helpers import retex


@pytest.fixture
def file(tmp_path):
    gates = {
        "top": Gate("or", ("A", "both")),
        "both": Gate("and", ("B", "C")),
        "other": Gate("or", ("D",)),
    }
    laws = {"A": 0.1, "B": 0.5, "C": 0.3, "D": exponential(1e-4)}
    tree = FaultTree("t", gates, {name: BasicEvent(law) for name, law in laws.items()})
    (tmp_path / "t.xml").write_bytes(write_open_psa(tree))
    return tmp_path / "t.xml"


def column(name, *arguments):
    done = CliRunner().invoke(app, ["tree", *map(str, arguments), "--format", "json"])
    assert done.exit_code == 0, done.exception
    return [row[name] for row in json.loads(done.stdout)]


def test_one_row_per_top_event(file):
    assert column("top_event", file) == ["top", "other"]
    assert column("minimal_cut_sets", file) == [2, 1]
    assert column("probability", file) == pytest.approx([0.235, 1 - math.exp(-0.876)])
    later = column("probability", file, "--top", "other", "--mission-time", 10_000)
    assert later == pytest.approx([1 - math.exp(-1)])


def test_cut_sets_and_importance(file):
    listing = ("events", file, "--top", "top", "--cut-sets")
    assert column(*listing) == ["B C", "A"]
    assert column(*listing, "--sort", "order", "--limit", 1) == ["A"]
    assert column("rrw", file, "--top", "both", "--importance") == ["inf", "inf"]
    shares = column("fussell_vesely", file, "--top", "top", "--importance")
    assert shares == pytest.approx([0.15 / 0.235, 0.15 / 0.235, 0.1 / 0.235])


def test_a_limit_ends_in_a_message(file):
    done = retex("tree", file, "--max-nodes", 2)
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.startswith(
        "Error: The decision diagram of 'top' passes the limit of 2 nodes"
    )


def test_events_take_their_laws_from_the_library(demo, tmp_path):
    curves = pl.read_parquet(demo / "published/parquet/reliability_curves.parquet", glob=False)
    row = curves.filter(age_months=24).sort("unreliability").row(-1, named=True)
    block = {name: row[name] for name in ("product", "component", "technology")}
    path = tmp_path / "t.xml"

    def write(attributes):
        events = {name: BasicEvent(attributes=attributes) for name in "ab"}
        path.write_bytes(write_open_psa(FaultTree("t", {"top": Gate("and", ("a", "b"))}, events)))

    write(block)
    found = column("probability", path, "--library", demo, "--at", 24)
    assert found == pytest.approx([row["unreliability"] ** 2], rel=1e-6, abs=0)
    write(block | {"component": block["component"] + "x"})
    error = CliRunner().invoke(app, ["tree", str(path), "--library", str(demo)]).exception
    assert (error.file, block["component"] in error.remedy) == (str(path), True)


def test_the_probability_outlives_a_limit_on_cut_sets(file):
    arguments = (file, "--top", "top", "--max-seconds", 1e-9)
    assert column("minimal_cut_sets", *arguments) == [None]
    assert column("probability", *arguments) == pytest.approx([0.235])
