import datetime
import io
import random

import openpyxl
import polars as pl
import pytest

from retex.errors import InputError
from schemas.delivered.fmea import Fmea

RATINGS = ["severity", "occurrence", "detection", "stated_rpn"]
AFTER = [f"{name}_after" for name in RATINGS]


def lines(reading, *names):
    return reading.rows.select(names).rows()


def test_the_mining_truck_reads_as_its_authors_filled_it(read, shared_data):
    blank, filled = (
        read((shared_data / "fmea" / name).read_bytes(), Fmea)
        for name in ("mining_truck.csv", "mining_truck_filled.csv")
    )
    assert blank.warnings == filled.warnings == []
    assert blank.rows.height == 330
    assert blank.rows["problem"].count() == 0
    assert blank.rows.drop("action", "line").equals(filled.rows.drop("action", "line"))
    assert blank.rows["action"].ne_missing(filled.rows["action"]).sum() == 1
    product = pl.col("severity") * pl.col("occurrence") * pl.col("detection")
    assert blank.rows.filter(pl.col("stated_rpn") != product).height == 1


@pytest.mark.parametrize(
    "header",
    [
        "Item;Potential Failure Mode;Current Controls;Sev;Occ;Det;R.P.N.;Recommended Action(s);"
        "Target date;Sev;Occ;Det;R.P.N.",
        "AMDEC produit\nProduit :;Pompe\n\nComposant;Mode de défaillance;Détection;G;F;ND;IPR;"
        "Actions correctives;Délai;G';F';ND';IPR'",
        "Composant;Mode de défaillance;Contrôle;Cotation;;;;Action;Délai;Après action;;;\n"
        ";;;G;F;D;C;;;G;F;D;C",
        "Analysis;;;Risk;;;;Plan;;Action results;;;\nPart;Failure Mode (FM);Controls;"
        "Severity (S) of FE;Occurrence (1-10);Detection rating;RPN;Action;Due;S;O;D;RPN",
        "零件名称;潜在失效模式;现行控制;严重度(S);频度O;探测度 Detection;风险顺序数;建议措施;"
        "目标完成日期;措施后严重度;措施后频度;措施后探测度;措施后RPN",
        "Process step;Failure mode;Control;Initial severity;Initial occurrence;Initial detection;"
        "Initial RPN;Action;Due date;New severity;Occurrence (after);D2;Revised RPN",
        "component;failure_mode;control;severity;occurrence;detection;stated_rpn;action;due_date;"
        "severity_after;occurrence_after;detection_after;stated_rpn_after",
    ],
)
def test_headings_as_teams_write_them(read, header):
    reading = read(f"{header}\nSeal;Leak;Bench;8;4;5;160;Redesign;25/03/2024;7;2;3;42\n", Fmea)
    names = ["component", "failure_mode", "control", *RATINGS, "action", "due_date", *AFTER]
    due = datetime.date(2024, 3, 25)
    assert lines(reading, *names) == [
        ("Seal", "Leak", "Bench", 8, 4, 5, 160, "Redesign", due, 7, 2, 3, 42)
    ]
    assert reading.warnings == []


def test_a_second_figure_before_the_action_is_not_the_rating_after_it(read):
    reading = read("Composant;Mode;G;F;Criticité;ND;IPR;Action\nJoint;Fuite;8;4;32;5;160;\n", Fmea)
    assert lines(reading, "stated_rpn", "stated_rpn_after") == [(160, None)]
    assert '"Criticité" is ignored' in reading.warnings[0]


def test_a_missing_rating_is_named(read):
    with pytest.raises(InputError, match="needs a column detection"):
        read("Component,Failure mode,S,O\nSeal,Leak,1,2\n", Fmea)


def test_a_rating_after_the_action_never_stands_in_for_an_unknown_heading(read):
    with pytest.raises(InputError, match="severity after the action"):
        read("Component,Mode,Harm,O,D,Action,S,O,D\nSeal,Leak,9,2,2,Guard,3,2,2\n", Fmea)


def test_only_the_hierarchy_is_filled_and_never_across_a_higher_level(read):
    header = "Subsystem,Component,Mode,Effect,S,Cause,O,Control,D,Action,Owner,Due\n"
    body = (
        "Fuel,Pump,Leak,Fire,9,Wear,2,Test,3,Redesign,Quality,2024-01-15\n"
        ",,,,,Shock,4,,5,,,\n"
        f"{header}"
        ",,,Smell,,Wear,2,,3,,,\n"
        ",,Total failure,,,,,,,,,\n"
        ",Valve,,,5,,1,,1,,,\n"
        "Air,,Stuck,,5,,1,,1,,,\n"
        ",Filter,,,,,,,,,,\n"
        ",,Clogged,,2,,2,,2,,,\n"
        "Total,,,,21,,12,,15,,,\n"
    )
    reading = read(header + body, Fmea)
    assert lines(reading, "line", "component", "failure_mode", "effect", "severity", "cause") == [
        (2, "Pump", "Leak", "Fire", 9, "Wear"),
        (3, "Pump", "Leak", "Fire", 9, "Shock"),
        (5, "Pump", "Leak", "Smell", None, "Wear"),
        (6, "Pump", "Total failure", None, None, None),
        (7, "Valve", None, None, 5, None),
        (8, None, "Stuck", None, 5, None),
        (10, "Filter", "Clogged", None, 2, None),
    ]
    assert reading.rows.select("control", "action", "owner", "due_date").count().row(0) == (1,) * 4
    assert "on line 3." in reading.warnings[0]


def test_a_blank_product_means_any_where_products_are_spelt_out(read):
    text = "Product,Component,Mode,S,O,D\nA,Seal,Leak,1,1,1\n{},Pin,Bent,1,1,1\n,Cap,Lost,1,1,1\n"
    assert read(text.format("A"), Fmea).rows["product"].to_list() == ["A", "A", None]
    assert read(text.format(""), Fmea).rows["product"].to_list() == ["A", "A", "A"]


def test_merged_ratings_repeat_and_a_merged_action_does_not(read):
    book = openpyxl.Workbook()
    book.active.append(["Component", "Mode", "S", "Cause", "O", "D", "Action"])
    book.active.append(["Seal", "Leak", 8, "Wear", 2, 3, "Redesign"])
    book.active.append([None, None, None, "Heat", 4])
    for column in "ABCFG":
        book.active.merge_cells(f"{column}2:{column}3")
    book.save(saved := io.BytesIO())
    reading = read(saved.getvalue(), Fmea, "a.xlsx")
    assert lines(reading, "failure_mode", *RATINGS[:3], "action") == [
        ("Leak", 8, 2, 3, "Redesign"),
        ("Leak", 8, 4, 3, None),
    ]
    assert reading.warnings == []


def test_an_unreadable_date_or_rpn_does_not_lose_the_line(read):
    reading = read("Component,Mode,S,O,D,RPN,Due\nSeal,Leak,9,9,9,#VALUE!,week 12\n", Fmea)
    assert lines(reading, "severity", "stated_rpn", "due_date", "problem") == [(9, *[None] * 3)]
    assert "due_date: not a date, so read as empty, on line 2" in " ".join(reading.warnings)


@pytest.mark.parametrize("seed", range(5))
def test_blanking_repeated_cells_changes_nothing(read, seed):
    rng = random.Random(seed)
    full = sorted([f"{level}{rng.randrange(3)}" for level in "pcme"] for _ in range(40))
    blanked = [
        ["" if row[: at + 1] == above[: at + 1] else cell for at, cell in enumerate(row)]
        for above, row in zip([[], *full], full, strict=False)
    ]
    text = "".join(f"{','.join(row)},1,2,3\n" for row in blanked)
    reading = read(f"Product,Component,Mode,Effect,S,O,D\n{text}", Fmea)
    assert lines(reading, "product", "component", "failure_mode", "effect") == [*map(tuple, full)]
