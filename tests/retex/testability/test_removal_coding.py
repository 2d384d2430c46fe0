"""Events, machine reports, the order of sources, and the rates over unknown codes."""

import datetime
import itertools
import random

import polars as pl
import pytest
from scipy.stats import beta, binomtest

from retex.testability.coding import code_removals
from retex.testability.field import field_indicators


def day(number):
    return datetime.date(2024, 1, 1) + datetime.timedelta(number)


def removals(*rows):
    usual = {"equipment": "NAV", "unit": "A", "reliability_code": "C", "removal_date": day(10)}
    rows = [{"removal_id": f"R{at:03}", **usual, **row} for at, row in enumerate(rows)]
    return pl.DataFrame(rows, infer_schema_length=None)


def reports(*rows):
    usual = {"aircraft": "F1", "equipment": "NAV", "report_date": day(10), "warning": "yes"}
    return pl.DataFrame([usual | row for row in rows])


def coded(*arguments, **options):
    return code_removals(*arguments, **options).removals.sort("removal_id")


def test_events_agree_with_a_walk_through_the_days():
    rng = random.Random(1)
    given = removals(
        *(
            {
                "aircraft": rng.choice(["F1", "F2", None]),
                "equipment": rng.choice(["NAV", "COM"]),
                "event_id": rng.choice([None] * 9 + ["E1", "E2"]),
                "reliability_code": rng.choice("CCCS"),
                "removal_date": day(rng.randrange(200)),
            }
            for _ in range(400)
        )
    )
    expected, named, last = {}, {}, {}
    for row in given.sort("removal_date", "removal_id").rows(named=True):
        event, place = row["removal_id"], (row["aircraft"], row["equipment"])
        if row["reliability_code"] == "C" and row["event_id"]:
            event = named.setdefault(row["event_id"], event)
        elif row["reliability_code"] == "C" and row["aircraft"]:
            if place in last and (row["removal_date"] - last[place][0]).days <= 3:
                event = last[place][1]
            last[place] = row["removal_date"], event
        expected[row["removal_id"]] = event
    found = coded(given, kinds={"S": "scheduled"})
    assert dict(found.select("removal_id", "event").rows()) == expected


@pytest.mark.parametrize(
    ("report", "expected"),
    [
        ({"accused_units": "i/o  card"}, ("detected", "1")),
        ({"accused_units": "I/O card, B et X"}, ("detected", "3")),
        ({"accused_units": "A/B;I/O card|X"}, ("detected", "more")),
        ({"accused_units": "I/O card;I/O card"}, ("detected", "1")),
        ({"accused_units": "A B"}, ("detected", "missed")),
        ({"accused_units": "-"}, ("detected", "unknown")),
        ({"warning": None, "accused_units": "I/O card"}, ("detected", "1")),
        ({"warning": "NO DATA"}, ("detected", "unknown")),
        ({"warning": "Pas d'alarme"}, ("missed", "missed")),
        ({"warning": None}, ("missed", "missed")),
        ({"warning": "?"}, ("unknown", "unknown")),
        ({"report_date": day(7)}, ("detected", "unknown")),
        ({"report_date": day(6)}, ("unknown", "unknown")),
        ({"report_date": day(11)}, ("unknown", "unknown")),
        ({"aircraft": "F2"}, ("unknown", "unknown")),
    ],
)
def test_machine_reports(report, expected):
    given = removals({"aircraft": "F1", "unit": "I/O card"}, {"unit": "A"}, {"unit": "B"})
    assert coded(given, reports(report)).select("detection", "localisation").row(0) == expected


def test_the_first_source_wins():
    silent = {"finding": "Pas d'alarme."}
    given = removals(
        silent | {"aircraft": "F1", "detection": "not_testable"},
        silent | {"aircraft": "F2"},
        silent,
    )
    found = coded(given, reports({}, {"aircraft": "F2"}))
    assert found.select("detection", "detection_source").rows() == [
        ("not_testable", "person"),
        ("detected", "machine_report"),
        ("missed", "rules"),
    ]
    assert found["detection_evidence"].null_count() == 0


def test_an_outside_cause_is_not_testable_or_accused_for_the_wrong_reason():
    given = removals(*({"aircraft": one, "reliability_code": "E"} for one in ("F1", "F2")))
    told = reports({"accused_units": "A"}, {"aircraft": "F2", "warning": "no"})
    found = coded(given, told, kinds={"E": "external"})
    assert found.select("localisation", "wrong_reason").rows() == [
        ("1", True),
        ("not_testable", False),
    ]


def test_an_event_with_no_verdict_is_one_failure_of_the_accused_unit():
    given = removals(*({"aircraft": "F1", "reliability_code": None, "unit": one} for one in "AB"))
    found = coded(given, reports({"accused_units": "B"}))
    assert found["role"].to_list() == ["undetermined", "presumed_faulty"]
    assert found["needs_review"].all()


def test_reviews_train_the_classifier():
    words = {"detected": "zorglub amber", "missed": "quixote violet"}
    labels = list(words) * 30
    given = removals(
        *({"finding": f"{words[label]} {at}"} for at, label in enumerate(labels)),
        {"finding": "quixote violet"},
        {"finding": "wxyk"},
    )
    assert set(coded(given)["detection"]) == {"unknown"}
    answers = given.head(60).select("removal_id", detection=pl.Series(labels))
    found = coded(given, None, answers).tail(2)
    assert found.select("detection", "detection_source", "needs_review").rows() == [
        ("missed", "classifier", False),
        ("unknown", None, True),
    ]


def test_worst_and_best_cases_are_the_extremes_over_all_answers():
    known = [
        {"detection": "detected", "localisation": "1"},
        {"detection": "detected", "localisation": "2"},
        {"detection": "missed"},
        {"detection": "detected", "reliability_code": "PNC"},
    ]
    warned = [{"detection": "detected", "localisation": size} for size in ("1", "more")]
    unknown = [
        ({}, [*warned, {"detection": "missed"}]),
        ({"detection": "detected"}, warned),
        ({"reliability_code": "PNC"}, [{"detection": "detected"}, {"detection": "missed"}]),
    ]
    worlds = [
        row | {"equipment": str(world)}
        for world, answers in enumerate(itertools.product(*(some for _, some in unknown)))
        for row in [*known, *(one | told for (one, _), told in zip(unknown, answers, strict=True))]
    ]
    possible = field_indicators(coded(removals(*worlds))).drop_nulls("value")
    rates = field_indicators(coded(removals(*known, *(row for row, _ in unknown))))
    assert rates["value"].count() == 10
    for row in rates.drop_nulls("value").rows(named=True):
        values = possible.filter(perimeter=row["perimeter"], indicator=row["indicator"])["value"]
        extremes = sorted([row["worst_case"], row["best_case"]])
        assert extremes == pytest.approx([values.min(), values.max()])
        exact = binomtest(row["numerator"], row["denominator"]).proportion_ci(0.9)
        assert row["lower"] == pytest.approx(exact.low)
        if row["perimeter"] == "operational" and row["indicator"].startswith("isolation"):
            hits, total = row["numerator"], row["numerator"] / row["adjusted_value"]
            assert total < row["denominator"]
            assert row["upper"] == pytest.approx(beta.ppf(0.95, hits + 1, total - hits))
        else:
            assert row["upper"] == pytest.approx(exact.high)
