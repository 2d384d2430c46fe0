import datetime
import itertools

import polars as pl
import pytest

from retex.errors import InputError
from retex.life import fit_weibull
from schemas import DELIVERED
from schemas.delivered.life_data import LifeData
from warehouse.core.settings.reading import ReadingSettings
from warehouse.ingest.reading import read_table
from warehouse.tools.fit_file import read_life_file

CHART = "Month,Shipments,{1},{2},{3}\n{0},100,3,3,5\n{1},140,,2,4\n{2},150,,,4\n"
PLAIN = CHART.format("June", "July", "August", "September")
ROWS = [
    (0, 1, 2),
    (0, 1, 3),
    (0, 1, 4),
    (1, None, 146),
    (1, 2, 3),
    (1, 2, 4),
    (2, None, 134),
    (2, 3, 5),
    (3, None, 89),
]


def life(tmp_path, text, table=LifeData):
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    return read_table(tmp_path / "a.csv", table, ReadingSettings()).rows


def counted(rows):
    return rows.select("lower", "upper", "count").sort(pl.all()).rows()


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        CHART.format("nov.", "décembre", "janv.", "Février"),
        CHART.format("Nov-23", "Dec-23", "Jan-24", "Feb-24"),
        CHART.format("01/11/2023", "01/12/2023", "01/01/2024", "01/02/2024"),
        CHART.format("11/01/2023", "12/01/2023", "01/01/2024", "02/01/2024"),
        CHART.format("11月", "12月", "1月", "2月"),
        "Pompes\n\n;Expéditions;déc;janv;févr;Total\nnov;100;3;3;5;11\ndéc;140;;2;4;6\n"
        "janv;150;;;4;4\nTotal;390;3;5;13;21\n",
        "Pumps\n,Nov,Dec,Jan,Total\nShipping quantities,100,140,150,390\n1 month later,3,2,4,9\n"
        "2 months later,3,4,,7\n3 months later,5,,,5\nTotal,11,6,4,21\n",
    ],
)
def test_every_form_of_a_chart_gives_the_same_rows(tmp_path, text):
    assert counted(life(tmp_path, text)) == ROWS


@pytest.mark.parametrize(
    "text",
    [
        CHART.format("Nov-23", "Dec-23", "Jan-24", "Feb-24"),
        "Ship month,Qty,month 1,month 2,month 3\nNov,100,3,3,5\nDec,140,2,4,\nJan,150,4,,\n",
    ],
)
def test_the_columns_of_a_chart_may_come_in_any_order(tmp_path, text):
    cells = [line.split(",") for line in text.splitlines()]
    for order in list(itertools.permutations(range(5)))[::7]:
        moved = "\n".join(",".join(row[at] for at in order) for row in cells)
        assert counted(life(tmp_path, moved)) == ROWS


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("Month,Shipments,August,July,September", "does not follow"),
        ("Month,Shipments,month 1,month 2,month 2", "repeats an age"),
        ("Month,Shipments,month 1,month 2,September", "a month among ages"),
    ],
)
def test_columns_whose_order_is_in_doubt_are_refused(tmp_path, header, cause):
    with pytest.raises(InputError, match=cause):
        life(tmp_path, "\n".join([header, *PLAIN.splitlines()[1:]]))


def test_a_misspelt_month_left_of_the_shipments_is_not_passed_over(tmp_path):
    with pytest.raises(InputError, match='"Agust" is no month'):
        life(tmp_path, "July,Agust,Month,Shipments\n3,3,June,100\n,2,July,140\n")


def test_a_chart_in_a_workbook_with_date_cells(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    a, b, c, d = (datetime.date(2024, month, 1) for month in (6, 7, 8, 9))
    for row in (
        ["Pumps"],
        [None, "Shipped", b, c, d],
        [a, 100, 3, 3, 5],
        [b, 140, None, 2, 4],
        [c, 150, None, None, 4],
    ):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert counted(read_table(tmp_path / "a.xlsx", LifeData, ReadingSettings()).rows) == ROWS


@pytest.mark.parametrize(("nevada", "law"), [(None, (1.3937, 15.351)), ("exact", (2.4928, 6.695))])
def test_both_conventions(shared_data, nevada, law):
    rows, remarks = read_life_file(shared_data / "nevada/reliasoft_chart.csv", None, None, nevada)
    assert fit_weibull(rows).select("beta", "eta").row(0) == pytest.approx(law, rel=1e-4)
    assert f'nevada = "{nevada or "intervals"}"' in remarks[0]


def test_minitab_layouts_agree(shared_data):
    a, b = (
        read_life_file(shared_data / f"nevada/minitab_format_{x}.csv", None, None)[0] for x in "ab"
    )
    assert counted(a) == counted(b)
    assert a["count"].sum() == 80_000


@pytest.mark.parametrize(
    ("old", "new", "cause", "line"),
    [
        ("140,,2", "5,,2", "more returns", 3),
        ("150,,", "150,1,", "before they are shipped", 4),
        (",2,", ",two,", "not a count", 3),
        ("September", "October", "missing", 1),
        ("\nJuly", "\nJuyl", "not a month", 3),
    ],
)
def test_a_faulty_chart_names_its_line(tmp_path, old, new, cause, line):
    with pytest.raises(InputError, match=cause) as error:
        life(tmp_path, PLAIN.replace(old, new))
    assert error.value.line == line


@pytest.mark.parametrize(
    "header",
    [
        "Number in State,Last Inspected (h),State F or S,State End Time (h),Subset ID",
        "Nombre dans l’état,Dernière inspection,État F ou S,Temps de fin d'état [h],Sous-ensemble",
    ],
)
def test_a_grouped_sheet(tmp_path, header):
    rows = life(tmp_path, f"{header}\n2,5,F,10,A\n1,,F,12,B\n9,10,S,20,\n")
    assert rows.select("count", "time", "state", "lower", "upper", "mode", "time_unit").rows() == [
        (2, None, None, 5, 10, "A", "h"),
        (1, 12, "F", None, None, "B", "h"),
        (9, 20, "S", None, None, None, "h"),
    ]


def test_chinese_headings(tmp_path):
    rows = life(
        tmp_path, "索赔单号,销售日期,维修日期\nA,2024-01-02,2024-03-04\n", DELIVERED["claims"]
    )
    assert rows.select("claim_id", "repair_date").row(0) == ("A", datetime.date(2024, 3, 4))
