"""Each row that the page shows is in the table that it names, on the tutorial's files."""

import re

import polars as pl

from tests.conftest import ROOT
from tests.helpers import computed


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def shows(column, dtype, value):
    """Decimal numbers are shown to two places."""
    if dtype.is_float():
        return pl.col(column).round(2) == float(value)
    return pl.col(column).cast(pl.String) == value


def test_the_claim_takes_the_way_that_the_page_describes(tmp_path):
    saved = dict(re.findall(r'title="lamps/(.+?)"\n(.*?)```', page("tutorial.md"), re.DOTALL))
    settings = saved.pop("retex.toml")
    files = {name.removeprefix("inbox/"): text for name, text in saved.items()}
    text = page("develop/one-claim.md")

    quoted = re.findall(r"^    (\S+), line (\d+): +(.+)$", text, re.MULTILINE)
    assert len(quoted) == 2
    for file, line, content in quoted:
        assert files[file].splitlines()[int(line) - 1] == content

    steps = re.findall(r"^\| `(\w+)` \| (.+?) \|", text, re.MULTILINE)
    assert len(steps) == text.count("\n| `") > 0
    run = computed(tmp_path, files, "component_library", "failure_rows", settings=settings)
    for table, row in steps:
        rows = run.read(table)
        values = re.findall(r"`(\w+)=([^`]+)`", row)
        found = rows.filter(shows(name, rows.schema[name], value) for name, value in values)
        assert found.height == 1, f"{table} should have one row with {row}"
