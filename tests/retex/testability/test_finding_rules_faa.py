"""The rules on FAA service difficulty reports. The row sets are model-labelled.

The rules were mended on these same texts: this guards against regressions and measures nothing.
"""

import polars as pl
import pytest
from openpyxl import load_workbook

from retex.testability.rules import read_findings

# Rows of the sheet. The fault was looked for and none was found.
NO_FAULT_FOUND = {5, 21, 23, 31, 58, 117, 148, 149, 151, 181, 191, 249, 253, 327, 336, 337, 353}
NO_FAULT_FOUND |= {364, 378, 442, 463, 464, 470, 474}
# The same, but the text says only that a check passed, as it would after a replacement.
ONLY_A_GOOD_CHECK = {8, 108, 141, 330, 331, 397, 475}
# These hold the wording of no fault found, beside a fault or a repair.
LOOK_ALIKES = {2, 38, 45, 48, 95, 105, 179, 197, 203, 257, 295, 307, 329, 405, 432, 460, 492}


@pytest.fixture(scope="module")
def reports(shared_data):
    sheet = load_workbook(shared_data / "maintenance/faa_737_landing_gear.xlsx").active
    headings, *rows = sheet.iter_rows(values_only=True)
    texts = pl.Series([row[headings.index("Discrepancy")] for row in rows])
    assert texts.count() == 491
    return read_findings(texts).with_row_index("row", offset=2)


def test_no_fault_found(reports):
    matched = set(reports.filter(fault=False)["row"])
    assert not matched & LOOK_ALIKES
    assert matched - ONLY_A_GOOD_CHECK == NO_FAULT_FOUND


def test_detection(reports):
    codes = dict(reports.select("row", "detection").rows())
    assert {codes[row] for row in (4, 5, 14, 113, 231, 248, 356, 405, 466)} == {"detected"}
    # Inspections for an impact, and lamps that were themselves the failed part.
    assert {codes[row] for row in (207, 332, 9, 193, 372, 453)} == {None}
    assert reports.filter(detection="not_testable")["row"].to_list() == [472]
    # In row 181 the light stayed off in a later ground test.
    assert reports.filter(detection="missed").is_empty()
