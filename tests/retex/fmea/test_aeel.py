import random

import polars as pl
import pytest

from retex.errors import InputError
from retex.fmea.aeel import analyse_software, rank_modules


def frame(columns, rows):
    return pl.DataFrame(rows, columns.split(), orient="row")


def test_ties_go_by_size_then_functions():
    scores = frame("function theme score", [("a", "t", 0.1), ("b", "t", 0.2), ("c", "t", 0.3)])
    links = [("A", "c", 1), ("B", "a", 1), ("B", "b", 1), ("C", "c", 2), ("D", "x", 9)]
    ranking = rank_modules(scores, frame("module function size", links))
    assert ranking["module"].to_list() == ["C", "B", "A", "D"]
    assert ranking["score_sum"].to_list() == [0.3, 0.3, 0.3, None]


def test_a_function_scored_twice_is_refused():
    with pytest.raises(InputError, match="twice"):
        rank_modules(frame("function theme score", [("a", "t", 1)] * 2), pl.DataFrame())


@pytest.mark.parametrize("seed", range(15))
def test_against_enumeration(seed):
    draw = random.Random(seed)
    pairs = [(s, m, f) for s in "PQ" for m in "ABCD" for f in "uvwxy"]
    links, lines = draw.sample(pairs, 14), draw.sample(pairs, 5)
    score = {(s, f, t): draw.randint(0, 4) for s in "PQ" for f in "uvwxy" for t in "12"}
    found = analyse_software(
        frame("software function theme score", [(*key, one) for key, one in score.items()]),
        frame("software module function", links + links[:3]),
        frame("software module function", lines),
        critical_score=4,
        critical_sum=5,
        critical_themes=["1"],
    )
    sums = {
        (s, m, t): sum(score[s, f, t] for *owner, f in links if owner == [s, m])
        for s, m, _ in links
        for t in "12"
    }
    ranked = found.ranking.select("software", "module", "theme", "score_sum").rows()
    assert {row[:3]: row[3] for row in ranked} == sums
    needed = {(s, m, f) for s, m, f in links if score[s, f, "1"] >= 4}
    critical = {one[:2] for one in needed} | {one[:2] for one in links if sums[*one[:2], "1"] >= 5}
    assert set(found.summary.filter("critical").select("software", "module").rows()) == critical
    orphans = {key[:2] for key in score} - {(s, f) for s, _, f in links}
    unseen = orphans - {(s, f) for s, _, f in lines}
    assert set(found.uncovered.select("gap", "software", "module", "function").rows()) == {
        *(("module", *one, None) for one in critical - {line[:2] for line in lines}),
        *(("function", *one) for one in needed - set(lines)),
        *(("function", s, None, f) for s, f in unseen if score[s, f, "1"] >= 4),
        *(("no_module", s, None, f) for s, f in orphans),
    }
