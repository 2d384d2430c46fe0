import json

import polars as pl
import pytest

from tests.helpers import computed, notices, refused, retex
from tests.retex.life.mixture_truth import SINGLE, TWO, simulate


def groups():
    parts = {
        "two": simulate(1, 1, 300, TWO),
        "one": simulate(2, 1, 200, SINGLE),
        "few": simulate(3, 1, 8, SINGLE),
        "none": simulate(4, 1, 5, [(1.0, 1.0, 1e12)]),
    }
    return pl.concat(rows.with_columns(group=pl.lit(name)) for name, rows in parts.items())


def test_fit_shows_the_choice_and_each_bic(tmp_path):
    groups().write_csv(path := tmp_path / "life.csv")
    done = retex("fit", path, "--model", "mixture", "--format", "json")
    assert done.returncode == 0, done.stderr
    rows = json.loads(done.stdout)
    assert [(row["group"], row["model"], row["population"]) for row in rows] == [
        ("few", "weibull", 1),
        ("none", None, 1),
        ("one", "weibull", 1),
        ("two", "mixture_2", 1),
        ("two", "mixture_2", 2),
    ]
    scores = [value for name, value in rows[3].items() if name.startswith("bic_")]
    assert len(scores) == 4
    assert rows[3]["bic"] == pytest.approx(min(scores))
    assert rows[3]["fraction_lower"] < 0.3 < rows[3]["fraction_upper"]
    refused(retex("fit", path, "--model", "mixture", "--shape", 2), "--shape")


def test_fit_gives_the_published_defective_fraction(shared_data):
    path = shared_data / "life" / "defective_sample.csv"
    (row,) = json.loads(retex("fit", path, "--model", "defective", "--format", "json").stdout)
    found = [row["fraction"], row["beta"], row["eta"]]
    assert found == pytest.approx([0.12482, 1.30109, 170.983], rel=5e-6)


def test_the_pipeline_publishes_populations_and_warns(tmp_path):
    run = computed(tmp_path, {"life_data": groups()}, "life_data_populations")
    table = run.read("life_data_populations")
    assert table["group"].to_list() == ["few", "none", "one", "two", "two"]
    assert table.filter(group="two")["eta"].to_list() == pytest.approx([20, 200], rel=0.2)
    assert "1 of 3 fitted groups of life data: two (mixture_2)." in notices(
        run, "several_populations"
    )
    assert "few" in notices(run, "mixture_not_tried")
