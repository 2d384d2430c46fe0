import json
import sys

import pytest
import xlsxwriter

from retex.errors import InputError
from retex.text.encoder import load_encoder
from tests.helpers import refused, retex
from warehouse.tools.label_files import read_examples, read_texts

EXAMPLES = (
    "Texte;Catégorie\nfuite d'huile;Fuite\nfuite d'eau;FUITE\nbruit sourd;Bruit\n"
    "bruit aigu;Bruit\nà voir;\n"
)


def written(folder, name, text, encoding="utf-8"):
    (folder / name).write_text(text, encoding=encoding)
    return folder / name


def test_french_csv_examples_label_a_chinese_workbook(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "new.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["编号", 1, 2, 3])
        sheet.write_column(0, 1, ["描述", "Grosse fuite", None, "BRUITS"])
    known = written(tmp_path, "known.csv", EXAMPLES, "cp1252")
    done = retex("label", known, tmp_path / "new.xlsx", "--format", "json", "--min-confidence", 0.1)
    assert done.returncode == 0, done.stderr
    rows = json.loads(done.stdout)
    assert [(row["text"], row["label"], row["needs_review"], row["line"]) for row in rows] == [
        ("Grosse fuite", "Fuite", False, 2),
        (None, None, True, 3),
        ("BRUITS", "Bruit", False, 4),
    ]
    assert "a label: 1. Lines: 6" in done.stderr
    assert "Labels: 2" in done.stderr


def test_too_few_examples_name_their_file(tmp_path):
    known = written(tmp_path, "known.csv", "text,label\nleak,a\nnoise,b\n")
    refused(retex("label", known, known), "known.csv", "too few examples")


@pytest.mark.parametrize("text", ["fuite, à gauche", "fuite; à gauche", "a, b; c | d"])
def test_a_file_of_one_column_keeps_its_texts_whole(tmp_path, text):
    rows, _ = read_texts(written(tmp_path, "new.csv", f'text\nbruit\n{text}\n"x, y"\n'), {}, None)
    assert rows["text"].to_list() == ["bruit", text, "x, y"]


def test_a_heading_is_chosen_and_a_misspelt_one_is_refused(tmp_path):
    new = written(tmp_path, "new.csv", "text,Constat\na,fuite\n")
    assert read_texts(new, {"text": "constat"}, None)[0]["text"].to_list() == ["fuite"]
    with pytest.raises(InputError, match="no column 'constats'"):
        read_texts(new, {"text": "constats"}, None)
    with pytest.raises(InputError, match="--label"):
        read_examples(new, {}, None)


def test_a_ragged_example_is_refused_with_its_line(tmp_path):
    known = written(tmp_path, "known.csv", "text,label\nleak,a\nnoise, loud,b\nhum,b\n")
    with pytest.raises(InputError, match=r"known\.csv, line 3"):
        read_examples(known, {}, None)


def test_an_encoder_without_its_extra_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "sentence_transformers", None)
    with pytest.raises(InputError, match=r"\[encoder\]"):
        load_encoder("a-model")
