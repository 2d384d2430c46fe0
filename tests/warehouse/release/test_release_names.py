"""Each workbook and page names the release that holds it."""

import openpyxl
import pytest

from tests.helpers import publish, published, workspace_with
from warehouse.core.workspace import read_manifest
from warehouse.release.verify import damaged_outputs
from warehouse.render.workbooks import RELEASE


def named(path):
    """The release in the workbook's last sheet, which every sheet's footer must also name."""
    book = openpyxl.load_workbook(path)
    release = dict(book.worksheets[-1].values)["Release"]
    for page in book:
        assert page.oddFooter.left.text == f"Release {release}"
        assert not any(RELEASE in str(cell) for row in page.values for cell in row)
    return release


def test_the_demos_files(demo):
    books = list((demo / "published").rglob("*.xlsx"))
    assert len(books) >= 4
    assert set(map(named, books)) == {"0001_2025-12"}
    assert "Release 0001_2025-12" in (demo / "published/report.html").read_text(encoding="utf-8")


def test_a_workbook_that_is_not_made_again_names_each_new_release(tmp_path):
    fmea = "Item,Failure mode,Severity,Occurrence,Detection\nLens,Crack,5,3,2\n"
    workspace = workspace_with(tmp_path, {"fmea": fmea})
    releases = [publish(workspace), publish(workspace)]
    assert [named(each / "fmea/fmea.xlsx") for each in releases] == ["0001", "0002"]
    for each in releases:
        assert not damaged_outputs(workspace, each, read_manifest(each))


def test_the_librarys_first_sheet_is_one_to_print(demo):
    page = openpyxl.load_workbook(demo / "published/library.xlsx").worksheets[0]
    (title, *_), _, headings, *rows = page.values
    assert "0001_2025-12 (simulated data)" in title
    assert page.page_setup.orientation == "landscape"
    assert page.sheet_properties.pageSetUpPr.fitToPage
    assert page.page_setup.fitToHeight == 0
    assert page.print_title_rows == "$1:$3"
    assert len(headings) <= 12
    # A remark that wraps has the height of its lines.
    remarks = [(len(row[-1] or ""), page.row_dimensions[n].height) for n, row in enumerate(rows, 4)]
    heights = [height for length, height in remarks if length > page.column_dimensions["L"].width]
    assert min(heights) >= 30
    curves = published(demo, "reliability_curves").filter(age_months=36)
    ppm = {row[:3]: 1e6 * row[4] for row in curves.iter_rows()}
    shown = {row[:3]: row[headings.index("ppm at 36 months")] for row in rows}
    assert shown == pytest.approx(ppm)
    assert rows[0][:3] == max(ppm, key=ppm.get)
