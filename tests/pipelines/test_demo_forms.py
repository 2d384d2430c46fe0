"""The demo's inbox gives the same results however its files are saved."""

import csv
import datetime
import io
import re

import polars as pl
import pytest

from schemas import DELIVERED, PUBLISHED
from tests.helpers import computed, published, workspace_with
from tests.saving import Save

# These say how rows were delivered, which is what differs.
ABOUT_FILES = {"deliveries", "rejected_rows", "excluded_rows", "notices", "row_counts"}
ABOUT_FILES |= {"exposure_sources", "file_readings", "delivery_changes", "delivered_totals"}
ABOUT_FILES |= {"volume_sources"}
MONTHS = "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc."


def typed(text, kind):
    if text and kind in ("date", "month") and re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        return datetime.date.fromisoformat(text)
    if text and kind in ("number", "integer") and re.fullmatch(r"-?[\d.]+(e-?\d+)?", text):
        return float(text) if kind == "number" else int(text)
    return text or None


def written(rows, table, date=str, month=None, number=str, heading=str, name=str):
    kinds = [table.table_columns()[column].kind for column in rows[0]]

    def cell(text, kind):
        value = typed(text, kind)
        if isinstance(value, datetime.date):
            return (month or date)(value) if kind == "month" else date(value)
        if isinstance(value, float):
            return number(value)
        return name(value) if value and kind == "id" else value

    return [list(map(heading, rows[0])), *(list(map(cell, row, kinds)) for row in rows[1:])]


def text(rows, delimiter=",", end="\n"):
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, lineterminator=end).writerows(rows)
    return out.getvalue()


def native(rows, table):
    return written(rows, table, date=lambda d: d, number=float)


def french(rows, table):
    cells = written(
        rows,
        table,
        date=lambda d: f"{d.day} {MONTHS.split()[d.month - 1]} {d.year}",
        month=lambda d: f"{d:%Y/%m}",
        number=lambda x: str(x).replace(".", ","),
        heading=lambda column: column.replace("_", " ").upper(),
    )
    content = text([["Extrait mensuel"], [], *cells], ";", "\r\n")
    # Windows-1252 has no Chinese. The checks read verbatims, but no other free text.
    encoding = "utf-8-sig" if "verbatim" in rows[0] else "cp1252"
    return {"a.csv": content.encode(encoding, errors="replace")}


def chinese(rows, table):
    cells = written(rows, table, date=lambda d: f"{d.year}年{d.month}月{d.day}日")
    return {"a.csv": text(cells, end="\r\n").encode("gb18030")}


def unicode_text(rows, table):
    cells = written(
        rows,
        table,
        date=lambda d: f"{d.day} {d:%b %Y}",
        month=lambda d: f"{d:%b-%y}",
        name=lambda key: f" {key.lower()} ",
    )
    return {"a.tsv": text(cells, "\t", "\r").encode("utf-16")}


def with_sep_line(rows, table):
    cells = written(rows, table, date=lambda d: f"{d:%Y%m%d}")
    return {"a.csv.gz": Save.gz(("sep=;\n" + text(cells, ";")).encode("utf-8-sig"))}


def overlapping(rows, table):
    half = Save.zip({"a.csv": text(rows[: len(rows) // 2 + 1])})
    return {"1.zip": half, "2.csv": text(rows).encode(), "3.csv": text(rows).encode()}


def parquet(rows, table):
    frame = pl.DataFrame(rows[1:], dict.fromkeys(rows[0], pl.String), orient="row")
    return {"a.parquet": Save.parquet(frame)}


def xlsx(rows, table):
    sheets = {"Read me": [["Sent monthly"]], "Data": [["Extract"], [], *native(rows, table)]}
    return {"a.xlsx": Save.xlsx(sheets)}


def xls(rows, table):
    return {"a.xls": Save.xls({"Data": native(rows, table)})}


def ods(rows, table):
    return {"a.ods": Save.ods({"Data": native(rows, table)})}


FORMS = [french, chinese, unicode_text, with_sep_line, overlapping, parquet, xlsx, xls, ods]


@pytest.mark.parametrize("form", FORMS)
def test_the_results_are_identical(demo, tmp_path, form):
    workspace = workspace_with(tmp_path, {}, (demo / "retex.toml").read_text(encoding="utf-8"))
    for path in demo.glob("inbox/*/*.csv"):
        rows = list(csv.reader(io.StringIO(path.read_text(encoding="utf-8"))))
        (workspace.inbox / path.parent.name).mkdir(exist_ok=True)
        for name, content in form(rows, DELIVERED[path.parent.name]).items():
            (workspace.inbox / path.parent.name / f"{path.stem}{name}").write_bytes(content)
    run = computed(tmp_path, {}, *PUBLISHED)
    for table in PUBLISHED.keys() - ABOUT_FILES:
        # A result may say which file and line it came from.
        found, expected = (
            rows.drop(pl.selectors.matches("^(claim_)?(file|sheet|line)$|^claim_row$"))
            for rows in (run.read(table), published(demo, table))
        )
        assert found.equals(expected), table
    fates = ["table_name", "used", "excluded", "rejected"]
    for table in ("row_counts", "delivered_totals"):
        assert run.read(table).select(fates).equals(published(demo, table).select(fates)), table
