"""From the files of an FMECA to the published prediction."""

import polars as pl
import pytest
import xlsxwriter

from retex.errors import InputError
from retex.simulate.avionics import simulate_avionics
from schemas import DELIVERED, PUBLISHED
from schemas.suites import SUITES
from tests.helpers import computed, notices
from tests.warehouse.release.simulated_release import META
from warehouse.audit.checks import unmet
from warehouse.core.journal import all_set_aside
from warehouse.ingest.reading import ReadingSettings, read_table
from warehouse.ingest.reading.large import slices
from warehouse.subjects.predicted_testability.report import section

FAILURES = """equipment,failure_id,unit,rate_per_hour,operational
E,f1,A,40,yes
E,f2,A,10,yes
E,f3,B,20,yes
E,f4,B,5,no
E,f5,C,15,yes
E,f6,C,8,yes
E,f7,C,2,no
"""
LIST = "equipment,failure_id,test_id\nE,f1,t1\nE,f4,t3\n" + "".join(
    f"E,{failure},{test}\n" for failure in ("f2", "f3", "f5") for test in ("t1", "t2")
)
CELLS = (
    "equipment;failure;tests\nE;f1;t1\nE;f2;t1, t2\nE;f3;T2,t1\nE;f4;t3\nE;f5;t1,t2\nE;f6;aucun\n"
)
MATRIX = """Matrice de couverture

Équipement;Panne;URL;Opérationnel;t1;t2;t3
e;F1;A;oui;x;;0
e;F2;A;oui;X;1;non
e;F3;B;oui; oui ;yes;
e;F4;B;non;no;-;x
e;F5;C;oui;1;x;
e;F6;C;oui;;;
e;F7;C;non;0;0;0
Total;;;;4;3;1
"""
WORKED = {
    "FDC": 5 / 7,
    "FDC_O": 4 / 5,
    "FDP": 0.9,
    "FDP_O": 85 / 93,
    "FIP_1": 40 / 85,
    "FIP_2": 40 / 85,
    "FIP_3": 1,
    "FRP_1": 60 / 85,
    "FRP_2": 75 / 85,
    "FRP_3": 1,
}


def predicted(folder, **files):
    files = {"failures": FAILURES, "test_coverage": LIST} | files
    return computed(folder, files, "testability_predicted", settings="max_rejected_share = 0.5")


def values(run, **scope):
    scope = {"level": 1, "phase": "all", "test_means": "all", "weight": "rate"} | scope
    return dict(run.read("testability_predicted").filter(**scope)["indicator", "value"].iter_rows())


def read(path):
    return read_table(path, DELIVERED["test_coverage"], ReadingSettings())


@pytest.mark.parametrize("coverage", [LIST, CELLS, MATRIX], ids=["list", "cells", "matrix"])
def test_the_worked_example(tmp_path, coverage):
    run = predicted(tmp_path, test_coverage=coverage)
    assert values(run) == pytest.approx(WORKED)
    assert all_set_aside(run).collect().is_empty()
    groups = run.read("ambiguity_groups").filter(test_means="all")
    assert groups["units", "tests", "rate_per_hour", "share"].rows() == [
        ("B, C, A", "t1, t2", 45, 0.45)
    ]
    undetected = run.read("undetected_failures").filter(level=1, test_means="all")
    assert undetected["rate_per_hour"].to_list() == [8, 2]


def test_levels_phases_and_means(tmp_path):
    tests = "Équipement;Test;Intégré;NTI;Phase\n"
    tests += "E;T1;oui;;Sol/vol\nE;t2;oui;NTI 2;sol\nE;t3;non;1;toutes\n"
    run = predicted(tmp_path, tests=tests)
    assert set(run.read("testability_predicted")["phase"]) == {"all", "Sol", "vol"}
    assert values(run)["FIP_2"] == 0
    assert values(run, phase="vol")["FDP"] == pytest.approx(0.9)
    assert values(run, phase="Sol", test_means="built_in")["FDP"] == pytest.approx(0.85)


def test_bad_rows_are_set_aside_with_their_reason(tmp_path):
    run = predicted(
        tmp_path,
        failures=FAILURES + "E,f8,C,-1,yes\nE,f1,B,3,yes\n",
        test_coverage=MATRIX.replace("C;oui;;;", "C;oui;;peut-être;\ne;F9;C;oui;x;;"),
    )
    aside = all_set_aside(run).collect()
    assert set(aside["fate"]) == {"rejected"}
    assert sorted(aside["table_name", "line", "reason"].rows()) == [
        ("failures", 9, "rate_per_hour: below 0"),
        ("failures", 10, "repeats the equipment, failure_id of an earlier row"),
        ("test_coverage", 9, "t2: not a mark (x, 1, yes, 0, no or blank)"),
        ("test_coverage", 10, "failure_id: unknown failure, not among this equipment's failures"),
    ]
    assert "F9" in notices(run, "unknown_failure")
    assert values(run) == pytest.approx(WORKED)


def test_a_later_matrix_withdraws_the_marks_of_its_own_cells(tmp_path):
    later = {"test_coverage/z.csv": "equipment,failure_id,t1\nE,f1,\nE,f6,x\n"}
    assert values(predicted(tmp_path, **later))["FDP"] == pytest.approx(0.58)


def test_a_list_with_an_unknown_heading_is_no_matrix(tmp_path):
    (path := tmp_path / "list.csv").write_text(LIST.replace("test_id", "Essai"))
    with pytest.raises(InputError, match="needs a column test_id"):
        read(path)


def test_a_matrix_in_a_workbook(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "matrix.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["equipment", "failure_id", 101, 102])
        sheet.merge_range(1, 0, 3, 0, "E")
        for at, row in enumerate([["f1", 1, 0], ["f2", False, True], ["f3"]], 1):
            sheet.write_row(at, 1, row)
    assert read(path).rows["equipment", "failure_id", "test_id", "problem"].rows() == [
        ("E", "f1", "101", None),
        ("E", "f2", "102", None),
        ("E", "f3", None, None),
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "windows-1252"])
def test_slices_give_what_the_whole_file_gives(tmp_path, monkeypatch, encoding):
    cells = ["x;;", ";x;?", ";;", "x", "x;x;x;x;x"]
    rows = "".join(f'é;f{at};"a\nb";{cells[at % 5]}\n' + "\n" * (at % 7 == 0) for at in range(30))
    text = f"Titre\nequipment;failure_id;description;t1;t2;t3\n{rows}"
    (path := tmp_path / "matrix.csv").write_text(text, encoding=encoding)
    whole = read(path)
    monkeypatch.setattr(slices, "SLICE_BYTES", 150)
    sliced = read(path)
    assert sliced.rows.equals(whole.rows)
    assert sliced.understood == whole.understood
    assert whole.rows["failure_id"].n_unique() == 30
    assert whole.rows.filter(pl.col("problem").str.contains("fields")).height == 12


@pytest.mark.parametrize("without", [None, "flight_hours", "removals"])
def test_the_simulated_fleet_is_compared_and_shown(tmp_path, without):
    tables = simulate_avionics(seed=1, scale=0.3, coded_share=0).tables
    files = {name: rows for name, rows in tables.items() if name != without}
    run = computed(tmp_path, files, "testability_comparison")
    detection = run.read("testability_comparison").filter("comparable")
    equipments = 0 if without == "removals" else tables["failures"]["equipment"].n_unique()
    assert detection["gap_remaining"].count() == equipments
    assert run.read("testability_unit_rates")["field_rate_per_hour"].is_not_null().any() == (
        without is None
    )
    published = {name: run.read(name) for name in PUBLISHED if run.has(name)}
    for name in ("testability_predicted", "testability_comparison"):
        assert unmet(SUITES[name], published) == {}
    page = "".join(section({name: rows.lazy() for name, rows in published.items()}, META))
    assert "Predicted from the FMECA" in page
    assert ("not comparable" in page) == bool(equipments)
