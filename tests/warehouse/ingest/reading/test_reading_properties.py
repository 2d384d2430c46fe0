"""Tables saved in random forms read back equal, and damaged files never end in a traceback."""

import csv
import datetime
import io
import json
import os
import random
import zipfile

import polars as pl
import pytest

from retex.errors import InputError
from schemas.delivered.warranty import Claims

SEEDS = range(int(os.environ.get("RETEX_READER_SEEDS", 100)))
FRENCH = ["janv.", "févr.", "mars", "avr.", "mai", "juin", "juil.", "août", "sept.", "oct."]
FRENCH += ["nov.", "déc."]
DATE_FORMS = [
    str,
    lambda d: f"{d}T08:30:00Z",
    lambda d: f"{d.day} {d:%b %Y}",
    lambda d: f"{d:%B} {d.day}, {d.year} 1:05 PM",
    lambda d: f"{d.day} {FRENCH[d.month - 1]} {d.year}",
    lambda d: f"{d.year}/{d.month}/{d.day} 0:00",
    lambda d: f"{d:%Y%m%d}",
    lambda d: str((d - datetime.date(1899, 12, 30)).days),
]
ORDERED_FORMS = [
    lambda d: f"{d:%d/%m/%Y}",
    lambda d: f"{d:%d.%m.%y}",
    lambda d: f"{d.month}/{d.day}/{d.year} 13:00:35",
]
NUMBER_FORMS = [
    lambda x: f"{x:.2f}",
    lambda x: f"${x:,.2f}",
    lambda x: f"{x:.2f}".replace(".", ","),
    lambda x: f"{x:,.2f} EUR".replace(",", " ").replace(".", ","),
    lambda x: f"{x:_.2f}".replace(".", ",").replace("_", "."),
]
WORDS = {
    "windows-1252": ["fêlé", "buée à l'intérieur", "cœur"],
    "gb18030": ["光导断裂", "灯不亮了"],
}


def random_claims(rng, words):
    def day():
        return datetime.date(2021, 1, 1) + datetime.timedelta(rng.randrange(1400))

    texts = [*words, 'a 5" crack', "one, two; three", "two\n\nlines", "Total loss", None]
    rows = [
        {
            "claim_id": f"{number:05}",
            "country": rng.choice(["France", "NA", None]),
            "sale_date": rng.choice([day(), day(), None]),
            "repair_date": day(),
            "mis": rng.randrange(60),
            "cost": rng.choice([rng.randrange(-5000, 900_000) / 100, None]),
            "verbatim": rng.choice(texts),
        }
        for number in range(rng.randrange(4, 30))
    ]
    # These decide the order of dates and the encoding.
    rows[0] |= {"repair_date": datetime.date(2024, 1, 31), "verbatim": words[0]}
    rows[1] |= {"repair_date": datetime.date(2023, 5, 1)}
    rows[2] |= {"repair_date": datetime.date(2022, 5, 5)}
    return rows


def random_layout(rng, rows, native, chinese):
    """The cells of a sheet, and the position of each row of data among them."""
    columns = rng.sample(list(rows[0]), len(rows[0]))
    date_forms = [
        *rng.sample(DATE_FORMS, 2),
        *[lambda d: f"{d.year}年{d.month}月{d.day}日"] * chinese,
    ]
    if rng.random() < 0.4:
        date_forms = [rng.choice(ORDERED_FORMS)]
    elif native:
        date_forms.append(lambda d: d)
    number_forms = [rng.choice(NUMBER_FORMS), *[float] * native]

    def written(value):
        if isinstance(value, datetime.date):
            return rng.choice(date_forms)(value)
        if isinstance(value, float):
            return rng.choice(number_forms)(value)
        return f" {value} " if isinstance(value, str) and rng.random() < 0.1 else value

    def heading(column):
        spellings = [one for one in Claims.table_columns()[column].headings if one.isascii()]
        case = rng.choice([str.upper, str.title, str])
        return case(rng.choice([column, column.replace("_", " "), *spellings]))

    margin = [None] * rng.randrange(2)
    header = [*margin, *map(heading, columns), "Dealer", "Dealer"]
    cells = rng.choice([[], [["Claims, by month"], []], [[], ["Customer:", "OEM A"]]])
    cells, positions = [*cells, header], []
    for row in rows:
        cells += rng.choices([[], [[]], [[None] * len(header)], [header]], [30, 1, 1, 1])[0]
        positions.append(len(cells))
        cells.append([*margin, *(written(row[column]) for column in columns), "x", None])
    total = ["Total", *[None] * (len(header) - 2), 12]
    return cells + rng.choice([[], [total], [[], total, [], ["Printed by the portal"]]]), positions


def random_file(rng, save):
    """A file's name and bytes, the rows that it holds, and their lines."""
    code_page = rng.choice(list(WORDS))
    rows = random_claims(rng, WORDS[code_page])
    form = rng.choice(["csv", "csv", "csv", "gz", "zip", "xlsx", "xls", "ods", "parquet"])
    if form == "parquet":
        return "a.parquet", save.parquet(pl.DataFrame(rows)), rows, list(range(1, len(rows) + 1))
    native = form in ("xlsx", "xls", "ods")
    cells, positions = random_layout(rng, rows, native, code_page == "gb18030")
    if native:
        sheets = rng.choice([{}, {"Read me": [["Sent monthly"]], "Empty": []}]) | {"Data": cells}
        return f"a.{form}", getattr(save, form)(sheets), rows, [at + 1 for at in positions]
    delimiter, out = rng.choice(",;\t"), io.StringIO()
    out.write(rng.choice(["", "", f"sep={delimiter}\n"]))
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(out, delimiter=delimiter, lineterminator="\n", quoting=quoting)
    starts = []
    for row in cells:
        starts.append(out.getvalue().count("\n") + 1)
        writer.writerow(row)
    text = out.getvalue().replace("\n", rng.choice(["\n", "\r\n", "\r"]))
    data = text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", code_page]))
    data = {"csv": data, "gz": save.gz(data), "zip": save.zip({"a.csv": data})}[form]
    return f"a.{form}", data, rows, [starts[at] for at in positions]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_table_in_any_form_reads_back_equal(seed, read, save):
    name, data, rows, lines = random_file(random.Random(seed), save)
    reading = read(data, name=name)
    assert reading.rows.select(list(rows[0])).to_dicts() == rows
    assert reading.rows["line"].to_list() == lines
    assert reading.rows["problem"].count() == 0
    assert reading.warnings == []
    assert json.loads(json.dumps(reading.understood)) == reading.understood


def damaged(rng, data):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 3, 20])):
        at = rng.randrange(len(data) + 1)
        harm = rng.choice(["cut", "change", "change", "insert", "insert", "delete", "repeat"])
        if harm == "cut":
            del data[at:]
        elif harm == "change":
            data[at : at + 1] = rng.randbytes(1)
        elif harm == "insert":
            data[at:at] = rng.choice([b'"', b",", b";", b"\n", b"\t", b"\0", b"99999", b"-"])
        elif harm == "delete":
            del data[at : at + rng.randrange(40)]
        else:
            data[at:at] = data[max(at - 60, 0) : at]
    return bytes(data)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_damaged_file_gives_rows_or_a_clear_message(seed, read, save):
    rng = random.Random(seed)
    name, data, _, _ = random_file(rng, save)
    for _ in range(3):
        broken = damaged(rng, data)
        if data.startswith(b"PK") and rng.random() < 0.7:
            # A checksum would catch the damage before any parser met it.
            archive = zipfile.ZipFile(io.BytesIO(data))
            members = {member: archive.read(member) for member in archive.namelist()}
            victim = max(members, key=lambda m: ("theme" not in m) * len(members[m]) * rng.random())
            broken = save.zip(members | {victim: damaged(rng, members[victim])})
        try:
            rows = read(broken, name=name, keep_unknown=rng.random() < 0.5).rows
        except InputError as error:
            assert error.file == name and error.cause and error.remedy
        else:
            assert rows.select(*Claims.table_columns()).schema == Claims.table_dtypes()
            assert rows["line"].is_sorted() and rows["line"].is_unique().all()
