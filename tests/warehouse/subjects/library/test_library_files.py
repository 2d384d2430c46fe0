"""The library's workbook and fault trees, and the report's sections on them."""

import math
import subprocess
from xml.etree import ElementTree

import openpyxl
import polars as pl
import pytest

from retex.simulate import headlamp_fleet, simulate_fleet
from retex.warranty.block_laws import BlockLaws
from retex.warranty.library.grouping import choose_grouping, share_blocks
from schemas import PUBLISHED
from schemas.published.common import BLOCK
from tests.helpers import attachment, computed, notices
from tests.warehouse.release.simulated_release import MARKUP, META, release
from warehouse.render.workbooks import Field, Sheet, write_workbook
from warehouse.subjects.library.report import diagrams, modes
from warehouse.subjects.library.trees import library_modes, list_events, safe_names, tree_files
from warehouse.subjects.library.workbook import b10_lives, write_library

AWKWARD = ["=1+1", "{=A1}", "http://example.com", "007", "<r>a & b</r>", "光导", MARKUP]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return computed(
        tmp_path_factory.mktemp("library"),
        simulate_fleet(headlamp_fleet(), seed=0).tables,
        *("tree_events", "product_shares", "weibull_parameters"),
        settings="[library]\nothers_warning_share = 0.0001\n",
    )


def test_the_workbook_holds_the_published_figures(run):
    book = openpyxl.load_workbook(attachment(run, "library.xlsx"))
    assert book.sheetnames == ["Summary", "Library", "Modes", "Populations", "Checks", "About"]
    titles, *rows = book["Library"].values
    rows = {row[:3]: dict(zip(titles, row, strict=True)) for row in rows}
    assert list(rows) == run.read("component_library").select(BLOCK).rows()
    for block, curve in run.read("reliability_curves").partition_by(BLOCK, as_dict=True).items():
        for age in (12, 24, 36, 60):
            point = curve.row(age - 1, named=True)
            found = [rows[block][f"ppm at {age} months{end}"] for end in ("", ", upper")]
            assert found == pytest.approx([1e6 * point["unreliability"], 1e6 * point["upper"]])
            for side in ("lower", "upper"):
                found = rows[block][f"New project: ppm at {age} months, {side}"]
                assert found == pytest.approx(1e6 * point[f"prediction_{side}"])
            assert rows[block][f"{age} months extrapolated"] is point["extrapolated"]
        b10 = rows[block]["B10 life, months"] or math.inf
        assert (curve["unreliability"] < 0.1).to_list() == (curve["age_months"] < b10).to_list()


def test_b10_follows_the_chosen_model():
    populations = pl.DataFrame(
        {
            "component": list("ABCDD"),
            "fraction": [1, 0.2, 0.09, 0.5, 0.5],
            "beta": [2, 1, 1, 1, 1],
            "eta_months": [1000, 10, 10, 100, 50],
            "population": [1, 1, 1, 1, 2],
        },
        strict=False,
    ).with_columns(product=pl.lit("P"), technology=pl.lit("T"))
    # For the mixture, x = exp(-t / 100) solves x + x ** 2 = 1.8.
    mixture = -100 * math.log((math.sqrt(8.2) - 1) / 2)
    library = populations.select(*BLOCK, model=pl.lit("mixture")).unique()
    assert b10_lives(BlockLaws.read(library, populations))["b10_months"].to_list() == pytest.approx(
        [1000 * math.sqrt(-math.log(0.9)), 10 * math.log(2), None, mixture]
    )


def test_text_stays_text_and_the_bytes_hold_no_clock(tmp_path):
    rows = pl.DataFrame({"text": AWKWARD, "figure": [math.nan, math.inf, None, 1, 2, 3, 4.0]})
    sheets = [Sheet("Rows", rows, [Field("text", "Text"), Field("figure", "Figure")], 1)]
    for name in "ab":
        write_workbook(tmp_path / f"{name}.xlsx", sheets, {"Topic": "=A1"})
    assert (tmp_path / "a.xlsx").read_bytes() == (tmp_path / "b.xlsx").read_bytes()
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert book.properties.created.year == book.properties.modified.year == 2000
    page = book["Rows"]
    assert [(cell.value, cell.data_type) for cell in page["A"][1:]] == [(t, "s") for t in AWKWARD]
    assert [cell.value for cell in page["B"][1:5]] == [None, "∞", None, 1]
    assert (page.freeze_panes, page.auto_filter.ref) == ("B2", "A1:B8")
    assert book["About"]["B1"].data_type == "s"


def test_no_failure_is_lost_from_the_trees(run):
    events = run.read("tree_events")
    blocks = run.read("component_library").filter(pl.col("component") != "The others")
    counted = events.group_by(BLOCK).agg(pl.sum("failures")).sort(BLOCK)
    assert counted.rows() == blocks.select(*BLOCK, "failures").rows()
    trees = attachment(run, "trees")
    written = {path.relative_to(trees.parent).as_posix() for path in trees.rglob("*.xml")}
    assert written == set(events["file"])


def awkward_events():
    block = {"product": "aux", "component": "光导 / <1>", "technology": "é:2"}
    law = {"failures": 50, "beta": 2.0, "eta_months": 100.0, "shape_fixed": False}
    library = pl.DataFrame([block | law | {"model": "weibull", "population": 1, "fraction": 1.0}])
    counts = {"failure_mode": ["1. Cracked & bent", "=Leak"], "failures": [40, 2], "mis": [30, 2]}
    tables = pl.DataFrame(block | counts | {"level": "mode", "failures_completed": 0})
    mode_laws = library_modes(library, library, tables, 10)
    curves = library.with_columns(age_months=120, upper=0.9)
    return list_events(mode_laws, tables.with_columns(beta=9.0, eta=5.0), curves), mode_laws


def test_a_rare_mode_and_the_failures_with_none_take_the_blocks_shape():
    assert awkward_events()[0].select("failure_mode", "failures", "beta", "eta_months").rows() == [
        ("1. Cracked & bent", 40, 2, pytest.approx(100 / math.sqrt(0.8))),
        ("=Leak", 2, 2, pytest.approx(500)),
        ("Not stated", 8, 2, pytest.approx(250)),
    ]


def test_scram_reads_the_trees_and_agrees_with_the_curves(run, program, tmp_path):
    ((_, content),) = tree_files(*awkward_events())
    (tmp_path / "tree.xml").write_bytes(content)
    expected = {tmp_path / "tree.xml": -math.expm1(-(0.36**2))}
    curves = run.read("reliability_curves").filter(age_months=36)
    for row in run.read("tree_events").join(curves, on=BLOCK).iter_rows(named=True):
        expected[attachment(run, row["file"])] = row["unreliability"]
    options = ["--bdd", "--probability", "true", "--mission-time", str(3 * 8760)]
    for path, failed in expected.items():
        report = ElementTree.fromstring(subprocess.check_output([program("scram"), *options, path]))
        (top,) = report.iter("sum-of-products")
        assert float(top.get("probability")) == pytest.approx(failed, rel=1e-5)


def test_file_names_are_safe_on_windows():
    texts = ["CON", "a/b", "A:B", "a_b_2", "..", "光导", "x" * 300, "x" * 301]
    expected = ["CON_", "a_b", "A_B_2", "a_b_2_2", "_", "光导", "x" * 48, "x" * 48 + "_2"]
    assert list(safe_names(texts)) == expected


def test_shares_add_up_and_large_others_are_warned_of(run):
    shares = run.read("product_shares").filter(pl.col("component") != "The others")
    assert shares.group_by("product").agg(pl.sum("share"))["share"].to_numpy() == pytest.approx(1)
    assert "The others" in notices(run, "others_share")


def test_the_report_shows_diagrams_and_modes(run):
    tables = {name: run.scan(name) for name in PUBLISHED if run.has(name)}
    assert "of failures" in "".join(diagrams.section(tables, META))
    page = "".join(modes.section(tables, META))
    assert run.read("weibull_parameters").filter(level="mode")["failure_mode"][0] in page


def test_the_diagrams_of_many_products_stay_small_and_escaped():
    rows = pl.DataFrame({"product": [f"{MARKUP}{i}" for i in range(300)]})
    rows = rows.join(pl.DataFrame({"component": [f"{MARKUP}{i}" for i in range(40)]}), how="cross")
    rows = rows.with_columns(
        technology=pl.lit("T"), status=pl.lit("validated"), share=1 / 40, failures=50, age_months=36
    )
    page = "".join(diagrams.section(release(product_shares=rows, component_library=rows), META))
    assert page.count("<svg") == diagrams.PRODUCTS_DRAWN
    assert "21 more blocks" in page
    assert "<img" not in page
    assert len(page) < 250_000


@pytest.mark.parametrize("blocks", [0, 3])
def test_a_library_with_no_law_still_gives_its_tables_and_workbook(run, blocks, tmp_path):
    library = run.read("component_library").head(blocks)
    figures = pl.col("beta", "eta_months", "oldest_age_months")
    library = library.with_columns(pl.when(False).then(figures))
    curves, populations, laws, life_tables = (
        run.read(name).clear()
        for name in ("reliability_curves", "block_populations", "warranty_laws", "life_tables")
    )
    assert share_blocks(library, curves)["share"].to_list() == [None] * blocks
    assert choose_grouping(library, curves, life_tables, laws)[0].is_empty()
    mode_laws = library_modes(library, populations, run.read("level_life_tables"), 10)
    events = list_events(mode_laws, laws, curves)
    assert not list(tree_files(events, mode_laws))
    tables = (library, curves, populations, events, run.read("assumption_checks"))
    write_library(tmp_path / "a.xlsx", *tables, run.settings, "2025-12")
    assert openpyxl.load_workbook(tmp_path / "a.xlsx")["Library"].max_row == 1 + blocks
