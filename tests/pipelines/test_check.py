import json

from tests.helpers import refused, retex, workspace_with

FRENCH = "Essais de mars\n\nTemps;État;Banc\n1,5;F;A\n2,5;S;A\nbientôt;F;B\n3,25;F;B\n"


def test_check_says_how_a_file_was_read_and_writes_nothing(tmp_path):
    workspace_with(tmp_path, {"life_data": FRENCH, "life_data/notes.docx": "x"})
    (tmp_path / "inbox/life_data/~$life_data.xlsx").write_text("lock")
    done = retex("check", tmp_path)
    assert done.returncode == 0, done.stderr
    for words in ("rows 4, rejected 1", "delimiter ';'", "time from 'Temps'", "ignored: 'Banc'"):
        assert words in done.stdout
    assert "line 6 is rejected: time: not a number ('bientôt')" in done.stdout
    assert "notes.docx was not read" in done.stderr
    assert "~$" not in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["inbox"]


def test_check_goes_on_past_files_that_would_stop_a_refresh(tmp_path):
    ambiguous = "repair_date,mis\n01/02/2024,3\n"
    files = {"claims/a.csv": ambiguous, "claims/b.csv": "repair_dat,mis\n2024-01-05,3\n"}
    workspace_with(tmp_path, files | {"life_data": FRENCH})
    done = retex("check", tmp_path, "--format", "json")
    refused(done, "date_order", "repair_dat", "A refresh would stop")
    assert [(row["rows"], row["rejected"]) for row in json.loads(done.stdout)] == [
        (None, None),
        (None, None),
        (4, 1),
    ]


def test_check_lists_every_rejected_row_when_they_are_too_many(tmp_path):
    workspace_with(tmp_path, {"life_data": "time,state\n1,F\n" + "2,maybe\n" * 30})
    done = retex("check", tmp_path, "--rejected", "--format", "json")
    refused(done, "max_rejected_share")
    assert [row["line"] for row in json.loads(done.stdout)] == list(range(3, 33))
