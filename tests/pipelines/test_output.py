from pipelines.cli.output import Format, print_rows


def test_columns_line_up_under_wide_and_combining_characters(capsys):
    print_rows(["name", "n"], [("密封圈", 1), ("Joint e\u0301", 20), (None, 3)], Format.table)
    assert capsys.readouterr().out.splitlines() == [
        "name      n",
        "-------  --",
        "密封圈    1",
        "Joint e\u0301  20",
        "          3",
    ]
