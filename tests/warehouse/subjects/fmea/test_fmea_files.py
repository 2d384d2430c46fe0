import datetime

import openpyxl
import polars as pl
import pytest

from schemas.delivered.fmea import Fmea
from tests.helpers import attachment, computed, notices
from warehouse.core.journal import all_set_aside
from warehouse.ingest.reading import read_table
from warehouse.subjects.fmea.workbook import RED, workbook_names, write_updated_fmea

HEADER = "Component,Failure mode,Cause,S,O,D\n"
FIRST = HEADER + "Seal,Leak,Wear,1,1,1\n,,Wear,2,2,2\nPin,Bent,,3,3,3\nCap,Lost,,4,4,4\n"
SHEET = """AMDEC produit;;;;;;;;;;;
N°;Composant;Mode de défaillance;Cotation;;;;Action;Délai;Après action;;Remarque
;;;G;F;ND;IPR;;;F;IPR;
007;Joint;Fuite;8;4;5;150;=1+1;25/03/2024;2;80;<b>
008;;Usure;11;4;5;220;;;;;
009;;Casse;;;;;;;;;=A1
"""


@pytest.mark.parametrize(
    ("later", "severities", "words"),
    [
        ("SEAL,leak,Heat,5,1,1\nPin,Bent,,6,3,3\n", [5, 6], "no longer has Cap: Lost"),
        ("Pin,Bent,,6,3,3\n", [1, 2, 4, 6], "now read from fmea/v2.csv alone"),
        ("Pin,Bent,,6,3,3\nNut,Loose,,7,1,1\n", [1, 2, 3, 4, 6, 7], "both are kept"),
    ],
)
def test_versions_extracts_and_other_fmeas(tmp_path, later, severities, words):
    run = computed(tmp_path, {"fmea/v1.csv": FIRST, "fmea/v2.csv": HEADER + later}, "stg_fmea")
    assert sorted(run.read("stg_fmea")["severity"]) == severities
    assert words in notices(run, "fmea_version")


def sheet_of(path):
    page = openpyxl.load_workbook(path).worksheets[0]
    return page, {cell.value: cell.column for cell in page[3]}


def test_the_workbook_keeps_the_sheet_marks_it_and_reads_back(tmp_path):
    run = computed(tmp_path, {"fmea/pompe.csv": SHEET}, "fmea_workbooks", as_of="2024-06")
    assert all_set_aside(run).select("line", "reason").collect().rows() == [
        (5, "severity: above 10")
    ]
    path = attachment(run, "fmea/pompe.xlsx")
    page, added = sheet_of(path)
    own = [";".join(str(cell or "") for cell in row[:12]) for row in page.values]
    assert own == SHEET.splitlines()
    assert {page["H4"].data_type, page["L6"].data_type} == {"s"}
    findings = [page.cell(row, added["Retex: findings"]).value for row in (4, 5, 6)]
    assert "stated RPN is 150, but the ratings give 160" in findings[0]
    assert findings[1] == "Rejected: severity: above 10."
    assert "Not rated" in findings[2]
    assert page["G4"].fill.fgColor.rgb != page["F4"].fill.fgColor.rgb

    before, first = run.read("stg_fmea"), list(page.values)
    (tmp_path / "inbox/fmea/pompe.xlsx").write_bytes(path.read_bytes())
    again = computed(tmp_path, {}, "fmea_workbooks", as_of="2024-06")
    after = again.read("stg_fmea")
    assert after.drop("row_id", "file").equals(before.drop("row_id", "file"))
    assert notices(again, "reading") == ""
    assert list(sheet_of(attachment(again, "fmea/pompe.xlsx"))[0].values) == first


def test_merges_and_dates_survive_and_the_field_is_marked(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Design FMEA"],
        [],
        ["Component", "Failure mode", "S", "O", "D", "Due"],
        ["Seal", "Leak", 8, 2, 3, datetime.date(2030, 1, 2)],
        [None, "Crack", None, 1, 1],
    ):
        book.active.append(row)
    book.active.merge_cells("C4:C5")
    (source := tmp_path / "inbox/fmea/a.xlsx").parent.mkdir(parents=True)
    book.save(source)
    run = computed(tmp_path, {}, "fmea_workbooks", as_of="2024-06")
    ratings = run.read("fmea_ratings").with_columns(
        field_occurrence=7, current_occurrence="occurrence", field_verdict=pl.lit("more frequent")
    )
    missing = pl.DataFrame({"component": ["Seal"], "failure_mode": ["=Torn"]})
    missing = pl.concat([run.read("fmea_missing_modes"), missing], how="diagonal")
    paths = tmp_path / "one.xlsx", tmp_path / "two.xlsx"
    for path in paths:
        write_updated_fmea(path, source, "fmea/a.xlsx", run.settings, ratings, {}, missing)
    assert paths[0].read_bytes() == paths[1].read_bytes()
    page, added = sheet_of(paths[0])
    assert page["D4"].fill.fgColor.rgb.endswith(RED[1:])
    assert "occurrence 7, rated 2" in page.cell(4, added["Retex: findings"]).value
    assert page.parent["Retex - missing modes"]["D2"].value == "=Torn"
    one, other = (read_table(p, Fmea, run.settings).rows for p in (source, paths[0]))
    assert one.equals(other)
    assert one["severity"].to_list() == [8, 8]


def test_namesakes_get_a_workbook_each():
    assert workbook_names(["fmea/A.csv", "fmea/a.xlsx"]) == {
        "fmea/a.xlsx": "fmea/a.xlsx",
        "fmea/A.csv": "fmea/A (2).xlsx",
    }
