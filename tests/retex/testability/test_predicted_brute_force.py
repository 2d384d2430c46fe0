"""Predicted testability against its definitions, written out with sets."""

import random

import polars as pl
import pytest

from retex.testability.predicted import predict_testability

ITEM = ("unit", "sub_unit", "component")


def drawn(seed):
    rng = random.Random(seed)
    holes = rng.choice([0, 0, 0.1])

    def perhaps(value):
        return None if rng.random() < holes else value

    failures = [
        {
            "equipment": equipment,
            "failure_id": f"f{at}",
            "unit": rng.choice("ABCDE"),
            "sub_unit": perhaps(rng.choice("ab")),
            "component": perhaps(rng.choice("12")),
            "rate_per_hour": rng.choice([0.0, 1.0, rng.random()]),
            "cost": perhaps(rng.random()),
            "repair_hours": perhaps(float(rng.randrange(3))),
            "cause": rng.choice(["hardware"] * 5 + ["software"]),
            "operational": rng.random() < 0.7,
        }
        for equipment, count in (("X", 40), ("Y", rng.choice([1, 2, 12])))
        for at in range(count)
    ]
    tests = [
        {
            "equipment": equipment,
            "test_id": f"t{at}",
            "built_in": rng.random() < 0.7,
            "level": rng.choice([1, 1, 2, 3]),
            "phases": rng.sample(["ground", "flight"], rng.randrange(3)) if at else ["ground"],
        }
        for equipment in "XY"
        for at in range(4)
    ]
    coverage = [
        (one["equipment"], one["failure_id"], f"t{at}")
        for one in failures
        for at in range(5)
        if rng.random() < 0.3
    ]
    return failures, coverage, tests


def brute_force(failures, coverage, tests, equipment, level, phase, means, weight):
    barred = {
        test["test_id"]
        for test in tests
        if test["equipment"] == equipment
        if test["level"] > level
        or (means == "built_in" and not test["built_in"])
        or (phase != "all" and test["phases"] and phase not in test["phases"])
    }
    column = "rate_per_hour" if weight == "rate" else weight
    every = [
        one
        | {"item": tuple(one[name] for name in ITEM[:level])}
        | {
            "tests": frozenset(
                t for e, f, t in coverage if (e, f) == (equipment, one["failure_id"])
            )
            - barred
        }
        for one in failures
        if one["equipment"] == equipment and one["cause"] == "hardware"
    ]

    def ratio(among, chosen, counted=False):
        weights = [1 if counted else one[column] for one in among]
        if None in weights or not sum(weights):
            return None
        return sum(w for w, one in zip(weights, among, strict=True) if chosen(one)) / sum(weights)

    operational = [one for one in every if one["operational"]]
    found = {
        name + suffix: ratio(among, lambda one: one["tests"], name == "FDC")
        for name in ("FDC", "FDP")
        for suffix, among in (("", every), ("_O", operational))
    }
    seen = [one for one in operational if one["tests"]]
    groups = {a["tests"]: {b["item"] for b in every if b["tests"] == a["tests"]} for a in seen}
    known = ratio(seen, bool) and all(item[-1] for group in groups.values() for item in group)
    for n in (1, 2, 3):
        found[f"FIP_{n}"] = found[f"FRP_{n}"] = None
        if known:
            found[f"FIP_{n}"] = ratio(seen, lambda one, n=n: len(groups[one["tests"]]) <= n)
            best = 0
            for signature, group in groups.items():
                own = [one for one in seen if one["tests"] == signature]
                loads = [sum(one[column] for one in own if one["item"] == item) for item in group]
                best += sum(sorted(loads)[-n:])
            found[f"FRP_{n}"] = best / sum(one[column] for one in seen)
    return found


@pytest.mark.parametrize("seed", range(12))
def test_random_matrices_agree_with_brute_force(seed):
    failures, coverage, tests = drawn(seed)
    pairs = pl.DataFrame(coverage, ["equipment", "failure_id", "test_id"], orient="row")
    found = predict_testability(pl.DataFrame(failures), pairs, pl.DataFrame(tests))
    rows = found.indicators
    assert rows["value"].is_null().equals(rows["note"].is_not_null())
    scopes = rows.partition_by("equipment", "level", "phase", "test_means", "weight", as_dict=True)
    assert len(scopes) >= 2 * 3 * 2 * 2 * 3
    for scope, part in scopes.items():
        expected = brute_force(failures, coverage, tests, *scope)
        assert dict(part["indicator", "value"].iter_rows()) == pytest.approx(expected), scope

    line = {"equipment": "X", "level": 1, "test_means": "built_in"}
    expected = brute_force(failures, coverage, tests, "X", 1, "all", "built_in", "rate")
    missed = found.undetected_failures.filter(**line)
    assert missed["share"].sum() == pytest.approx(1 - expected["FDP"])
    assert missed["rate_per_hour"].is_sorted(descending=True)
    ambiguous = found.ambiguity_groups.filter(**line)["operational_rate_per_hour"].sum()
    detected = found.units.filter(equipment="X")["built_in_rate"].sum()
    assert ambiguous / detected == pytest.approx(1 - expected["FIP_1"])


ONE = pl.DataFrame({"equipment": "E", "failure_id": "f", "unit": "A", "rate_per_hour": 1})
PAIR = pl.DataFrame({"equipment": "E", "failure_id": "f", "test_id": "t"})


def test_empty_denominators_give_a_note_and_no_value():
    rows = predict_testability(ONE.with_columns(cause=pl.lit("software")), PAIR).indicators
    assert rows["value"].count() == 0
    assert rows["note"].str.starts_with("There is no").all()
    rows = predict_testability(ONE, PAIR.clear()).indicators.filter(weight="rate")
    assert rows["value"].is_null().equals(rows["indicator"].str.contains("FIP|FRP"))
    assert rows["value"].max() == 0


@pytest.mark.parametrize(
    ("failures", "fault"),
    [
        (ONE.with_columns(rate_per_hour=-1), "negative"),
        (pl.concat([ONE, ONE]), "twice"),
        (ONE.with_columns(failure_id=pl.lit("g")), "not in the FMECA"),
    ],
)
def test_bad_input_is_refused(failures, fault):
    with pytest.raises(ValueError, match=fault):
        predict_testability(failures, PAIR)
