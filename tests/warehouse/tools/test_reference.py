import re

from schemas import DELIVERED, PUBLISHED
from schemas.base import Published, column
from tests.conftest import ROOT
from warehouse.tools.reference import GENERATED, pages, write_pages


def generated_pages(docs):
    texts = {path: path.read_text(encoding="utf-8") for path in docs.rglob("*.md")}
    return {
        path.relative_to(docs).as_posix(): text for path, text in texts.items() if GENERATED in text
    }


def test_the_reference_is_current():
    written, due = generated_pages(ROOT / "docs"), pages()
    stale = sorted(name for name in written | due if written.get(name) != due.get(name))
    assert not stale, "run: python -m warehouse.tools.reference docs"


def test_a_new_subject_gets_a_page_which_goes_when_the_subject_does(tmp_path, monkeypatch):
    class DealerVisits(Published):
        """One row per dealer."""

        __module__ = "schemas.published.dealers"
        visits: int = column("Visits to the workshop.")

    with monkeypatch.context() as patched:
        patched.setitem(PUBLISHED, "dealer_visits", DealerVisits)
        write_pages(tmp_path)
    written = generated_pages(tmp_path)
    assert "| `visits` | integer | Visits to the" in written["reference/tables/dealers.md"]
    assert "| [dealers](dealers.md) |  | `dealer_visits` |" in written["reference/tables/index.md"]

    by_hand = tmp_path / "reference" / "units.md"
    by_hand.write_text("# Units\n", encoding="utf-8")
    write_pages(tmp_path)
    assert not (tmp_path / "reference" / "tables" / "dealers.md").exists()
    assert by_hand.exists()


def test_every_column_is_named_under_its_table_and_repeated_ones_point_to_their_meaning():
    text = "".join(page for name, page in pages().items() if "/tables/" in name)
    sections = re.findall(r"^### (\w+)\n\n.*?\n\n((?:\|[^\n]*\n)+)", text, re.DOTALL | re.MULTILINE)
    for name, table in (*DELIVERED.items(), *PUBLISHED.items()):
        grid = "".join(rows for heading, rows in sections if heading == name)
        assert set(table.table_columns()) <= set(re.findall(r"`(\w+)`", grid)), name
    grids = dict(sections)
    assert "`beta`, `beta_lower`, `beta_upper` | number | The Weibull" in grids["block_history"]
    assert "`block_key` |  | As in [block_history](#block_history). |" in grids["blocks"]


def test_the_commands_page_shows_arguments_choices_flags_and_defaults():
    page = pages()["reference/commands.md"]
    assert "## retex cluster-refresh" in page
    assert page.count("The workspace. [required] |") == 1
    assert "Takes `DIR`, `--format`." in page.split("## retex check")[1].split("##")[0]
    assert r"table\|csv\|json>` | How to print the table. [default: table] |" in page
    assert "| `--dry-run` | Delete nothing. |" in page


def test_the_python_page_shows_public_calls_and_an_example_that_runs(capsys):
    page = pages()["reference/python.md"]
    assert "| `fit_weibull(data, by=, confidence=, fixed_shape=, bounds=)` | One row" in page
    assert "retex.numerics" not in page
    exec(page.split("```python")[1].split("```")[0])
    assert "beta_lower" in capsys.readouterr().out
