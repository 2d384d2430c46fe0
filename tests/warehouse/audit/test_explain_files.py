"""`retex explain` prints a delivered line, and copies its file out of the archive."""

import gzip
import io
import json
import shutil
import zipfile

import polars as pl
import pytest
import xlsxwriter

from retex.errors import InputError
from schemas import DELIVERED
from tests.helpers import publish, workspace_with
from tests.warehouse.audit.explained import printed
from warehouse.audit.explain import Record, copy_out, explain_file, find_file
from warehouse.core.settings import Settings
from warehouse.ingest.reading import one_line

HEADINGS = ["claim_id", "repair_date", "mis", "verbatim"]
WORDS = {"windows-1252": "buée très gênante", "gb18030": "大灯不亮，无法使用", "utf-16": "né 灯"}


def claims(prefix, words="dark", count=5):
    return [[f"{prefix}{n}", "2025-03-14", str(n % 30), words] for n in range(1, count + 1)]


def text(rows, above=""):
    return above + "".join(";".join(row) + "\r\n" for row in [HEADINGS, *rows])


def zipped(**members):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, member in members.items():
            archive.writestr(f"{name}.csv", member)
    return content.getvalue()


def workbook(**sheets):
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        book.add_worksheet("Read me").write(0, 0, "Claims of March")
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate([HEADINGS, *rows], 2):
                sheet.write_row(at, 0, row)
    return content.getvalue()


def parquet(rows):
    pl.DataFrame(rows, HEADINGS, orient="row").write_parquet(content := io.BytesIO())
    return content.getvalue()


FILES = {
    **{
        f"{encoding}.csv": text(claims(encoding.upper(), words), "Extract\r\n\r\n").encode(encoding)
        for encoding, words in WORDS.items()
    },
    "quoted.csv": text(claims("Q", '"two\nlines"')).encode(),
    "packed.csv.gz": gzip.compress(text(claims("G")).encode()),
    "packed.zip": zipped(about="Sent in April\n", march=text(claims("Z"))),
    "typed.parquet": parquet(claims("P")),
    "one.xlsx": workbook(March=claims("X")),
    "two.xlsx": workbook(North=claims("N"), South=claims("S")),
}


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    workspace = workspace_with(tmp_path_factory.mktemp("files"), {})
    (workspace.inbox / "claims").mkdir()
    for name, content in FILES.items():
        (workspace.inbox / "claims" / name).write_bytes(content)
    publish(workspace)
    shutil.rmtree(workspace.inbox)
    return Record(workspace)


def cells(record, name, line, sheet=None):
    found = {
        each.name: each.rows for each in explain_file(record, find_file(record, name), line, sheet)
    }
    return dict(found["cells"].select("heading", "value").rows())


def test_the_line_of_each_published_claim_holds_that_claim(record):
    facts = record.read("fact_claims")
    assert facts.height == 5 * (len(FILES) + 1)
    ends = facts.filter(pl.col("claim_id").str.contains("[15]$"))
    for claim_id, file, line, sheet in ends["claim_id", "file", "line", "sheet"].rows():
        found = cells(record, file, line, sheet)
        assert (found["claim_id"], found["repair_date"]) == (claim_id, "2025-03-14"), file


def test_text_is_decoded_and_a_row_of_several_lines_is_whole(record):
    for encoding, words in WORDS.items():
        assert cells(record, f"{encoding}.csv", 4)["verbatim"] == words
    assert cells(record, "quoted.csv", 5) == dict(
        zip(HEADINGS, claims("Q", "two\nlines")[1], strict=True)
    )
    assert cells(record, "one.xlsx", 4)["claim_id"] == "X1"
    asked = ("two.xlsx", "--line", "5", "--sheet", "south", "--format", "json")
    assert [each["claim_id"] for each in json.loads(printed(record, *asked).stdout)["claim"]] == [
        "S2"
    ]


@pytest.mark.parametrize(
    ("name", "line", "sheet", "words"),
    [
        ("quoted.csv", 12, None, "last row starts on line 10"),
        ("typed.parquet", 6, None, "no row on line 6"),
        ("two.xlsx", 4, None, "--sheet among: Read me, North, South"),
        ("two.xlsx", 4, "East", 'no sheet "East"'),
        ("quoted.csv", 2, "East", "has no sheets"),
    ],
)
def test_a_line_that_is_not_there_is_refused(record, name, line, sheet, words):
    with pytest.raises(InputError, match=words):
        cells(record, name, line, sheet)


@pytest.mark.parametrize("name", ["a.csv", "a.csv.gz", "a.zip", "a.parquet"])
def test_a_large_file_is_searched_in_batches(tmp_path, monkeypatch, name):
    rows = claims("L", count=3_000)
    plain = text(rows).encode()
    forms = {"a.csv.gz": gzip.compress(plain), "a.zip": zipped(a=plain), "a.parquet": parquet(rows)}
    (path := tmp_path / "hash").write_bytes(forms.get(name, plain))
    monkeypatch.setattr(one_line, "BATCH_BYTES", 1_500)
    monkeypatch.delattr(one_line, "open_parts")
    for row in (1, 1_501, 3_000):
        line = row + (name != "a.parquet")
        found = one_line.read_line(
            path, DELIVERED["claims"], Settings(), name, line=line, sheet=None, scratch=tmp_path
        )
        assert found.cells == list(zip(HEADINGS, rows[row - 1], strict=True))


def test_a_copy_has_the_same_bytes_and_overwrites_nothing(record, tmp_path):
    printed(record, "inbox/claims/two.xlsx", "--copy-to", str(tmp_path))
    assert (tmp_path / "two.xlsx").read_bytes() == FILES["two.xlsx"]
    other = find_file(record, "packed.zip")
    for target, words in (
        (tmp_path / "two.xlsx", "exists already"),
        (tmp_path / "absent" / "a.zip", "cannot be written"),
        (record.folder, "Retex alone"),
    ):
        with pytest.raises(InputError, match=words):
            copy_out(record, other, target)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [FILES["two.xlsx"]]


def test_only_a_sound_file_of_the_release_is_read(record, tmp_path):
    (tmp_path / "other.csv").write_text("a,b\n")
    for name in (str(tmp_path / "other.csv"), "../retex.toml", "manifest.json"):
        assert find_file(record, name) is None
    file = find_file(record, "quoted.csv")
    assert find_file(record, file["sha256"][:12]) == file
    moved = Record(type(record.workspace)(shutil.copytree(record.workspace.root, tmp_path / "w")))
    kept = moved.workspace.archived(file["sha256"])
    kept.unlink()
    kept.write_text("changed")
    with pytest.raises(InputError, match="was changed"):
        copy_out(moved, file, tmp_path)
    assert not (tmp_path / "quoted.csv").exists()
