"""The words that stand out, on simulated verbatims whose truth is known."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy import stats

from retex.text.standing_out import words_standing_out
from tests.retex.text.complaints import FAULTS, FLICKERING, batch, verbatims


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def plain(own, others):
    def side(texts):
        return [pl.DataFrame({"verbatim": texts}).with_columns(country=None, age_band=None)]

    return words_standing_out(batch(0, side(own), side(others)))


def test_a_fault_is_named_in_three_languages_with_its_counts(rng):
    claims = batch(0, [verbatims(rng, 60), verbatims(rng, 60, FLICKERING)], [verbatims(rng, 1500)])
    found = words_standing_out(claims)
    own = claims.filter("own")["verbatim"]
    for stem in ("flicker", "clignote", "频繁闪烁"):
        (row,) = found.filter(pl.col("word").str.starts_with(stem)).to_dicts()
        assert row["claims"] == own.str.contains(stem).sum()
        assert row["verbatims"] == 120
        assert row["expected"] == pytest.approx(40 * 0.03, abs=0.8)
    said = " ".join(text for texts in FAULTS["flicker"] for text in texts)
    assert all(word in said for word in found["word"])
    assert found["rank"].to_list() == list(range(1, found.height + 1))
    shuffled = claims.sample(fraction=1, shuffle=True, seed=1)
    assert_frame_equal(words_standing_out(shuffled), found, check_exact=True)


@pytest.mark.parametrize("country", [{}, {"country": "All"}])
@pytest.mark.parametrize("mix", [(0.05, 0.9, 0.05), (0.05, 0.05, 0.9)])
def test_a_batch_sold_in_one_country_does_not_list_its_language(rng, mix, country):
    batches = [
        batch(
            number,
            [verbatims(rng, 150, languages=mix, **country)],
            [verbatims(rng, 1000, languages=(0.8, 0.1, 0.1), **country)],
        )
        for number in range(20)
    ]
    assert words_standing_out(pl.concat(batches))["batch"].n_unique() <= 1


def test_a_young_batch_does_not_list_the_faults_of_youth(rng):
    young, old = {"faults": (0.2, 0.1, 0.1, 0, 0.6)}, {"age_band": 4}
    others = [verbatims(rng, 200, **young), verbatims(rng, 2000, **old)]
    claims = batch(0, [verbatims(rng, 200, **young)], others)
    assert words_standing_out(claims).is_empty()
    assert not words_standing_out(claims.with_columns(age_band=1)).is_empty()


@pytest.mark.parametrize(("own", "usual"), [(8, 5), (20, 60), (5, 0), (40, 100)])
def test_the_p_value_is_never_below_fishers(own, usual):
    found = plain(["fire"] * own + ["wet"] * (40 - own), ["fire"] * usual + ["wet"] * (400 - usual))
    exact = stats.fisher_exact([[own, 40 - own], [usual, 400 - usual]], "greater").pvalue
    assert found.select("word", "claims", "expected").row(0) == (
        "fire",
        own,
        pytest.approx(usual / 10),
    )
    assert found["p_value"].item() >= exact


def test_no_stop_word_mask_or_piece_of_a_personal_detail_is_listed():
    text = (
        "The customer says that it is very smoky, code B1234. [VIN] [telephone] [mail] VF1RFB00"
        " 06 12 34 jean.dupont@garage ｊｏｅ＠ｓｈｏｐ"
        " 客户说的冒烟了，电话一三八零零，avec une fumée"
    )
    found = plain([text] * 30, ["灯罩发黄 lens"] * 300)
    assert set(found["word"]) == {"smoky", "code", "b1234", "冒烟", "fumée"}


@pytest.mark.parametrize(("own", "others"), [(["fire"] * 50, [""]), (["", "?"], ["12", "的"])])
def test_with_nothing_to_compare_nothing_is_listed(own, others):
    assert plain(own, others).is_empty()
