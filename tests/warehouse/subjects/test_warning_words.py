"""Which claims an early warning's words are read from, and compared with."""

from datetime import date

import polars as pl
import pytest

from tests.helpers import published
from warehouse.subjects.warning_words import comparison
from warehouse.subjects.warning_words.comparison import warning_words


def words(alarms, *groups):
    """Each group is (project, month of 2025, verbatim, claims), and perhaps a part's number."""
    rows = [
        (project, date(2025, month, 1), text, part[0] if part else 1)
        for project, month, text, count, *part in groups
        for _ in range(count)
    ]
    names = ["project", "delivered_production_month", "verbatim", "part"]
    claims = pl.DataFrame(rows, names, orient="row").with_row_index("claim_row")
    claims = claims.with_columns(delivered_country=pl.lit("GB"), mis=2)
    warnings = pl.DataFrame({"production_month": [date(2025, month, 1) for month in alarms]})
    warnings = warnings.with_columns(product=pl.lit("Lamp"), project=pl.lit("A"))
    return warning_words(warnings, claims.lazy(), reference_months=3)


def test_only_the_projects_sound_months_nearby_are_compared():
    found = words(
        [6, 7],
        *[
            ("A", 6, "smoke", 20),
            ("A", 6, "smoke", 20, 2),
            ("A", 6, None, 9),
            ("A", 7, "smoke", 30),
        ],
        *[("A", 5, "mist", 90), ("A", 9, "smoke", 10), ("A", 1, "smoke", 500)],
        ("B", 5, "smoke", 500),
    )
    assert found.select("word", "claims", "verbatims", pl.col("expected").round(6)).rows() == [
        ("smoke", 20, 20, 2),
        ("smoke", 30, 30, 3),
    ]


def test_a_large_month_is_sampled_evenly(monkeypatch):
    monkeypatch.setattr(comparison, "_MOST_READ", 500)
    found = words([6], ("A", 6, "mist", 3000), ("A", 6, "smoke", 2000), ("A", 5, "mist", 9000))
    assert found["verbatims"].item() == pytest.approx(500, abs=5)
    assert found["claims"].item() == pytest.approx(200, abs=5)


def test_no_warning_or_no_verbatim_gives_no_words():
    assert words([], ("A", 6, "smoke", 20)) is None
    assert words([6], ("A", 5, "mist", 1), ("B", 6, "smoke", 1), ("A", 6, None, 20)).is_empty()


def test_the_demos_bad_connectors_show_in_its_words(demo):
    found = published(demo, "early_warning_words")
    bad = found.filter(project="A30", production_month=date(2025, 6, 1))
    assert bad["word"].str.contains("flicker|clignote|闪烁").any()
    assert found.height == bad.height
    word, claims = bad.select("word", "claims").row(0)
    page = (demo / "published" / "report.html").read_text(encoding="utf-8")
    assert f"verbatims: {word} ({claims}, against" in page
