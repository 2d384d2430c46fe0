import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from retex.errors import InputError
from retex.text import label_texts
from tests.retex.text.label_trials import calibration_error, cross_validate, simulate


def examples(**texts):
    rows = [(text, label) for label, some in texts.items() for text in some]
    return pl.DataFrame(rows, schema=["text", "label"], orient="row")


MIXED = examples(
    leak=["fuite d'huile", "oil leak", "pump leaking", "油泵漏油", "阀门漏水"],
    noise=["bruit de roulement", "loud noise", "轴承有异响", "电机异响"],
    heat=["échauffement du moteur"],
)


def test_real_work_orders_beat_the_baseline_with_a_calibrated_confidence(shared_data):
    trials = cross_validate(pl.read_csv(shared_data / "maintenance/failure_mode_texts.csv"), 100)
    assert trials["right"].mean() > max(0.69, trials["baseline_right"].mean()) + 0.01
    assert calibration_error(trials) < 0.07
    accepted = trials.filter(~pl.col("needs_review"))
    assert accepted.height > 0.4 * trials.height
    assert accepted["right"].mean() > 0.88


def test_three_languages_whatever_the_case_and_accents():
    texts = ["FUITES au joint", "Leaks", "管路漏油", "风扇异响", "ECHAUFFEMENT", "Échauffement"]
    found = label_texts(MIXED, pl.Series(texts))
    assert found["text"].to_list() == texts
    assert found["label"].to_list() == ["leak", "leak", "leak", "noise", "heat", "heat"]
    assert found["confidence"][4] == found["confidence"][5]


def test_a_negation_bears_on_the_words_after_it():
    known = examples(
        sound=["pump: no oil leak seen", "pompe : aucune grosse fuite vue"],
        faulty=["pump leak, no oil seen", "pompe : fuite, aucune grosse vue"],
    )
    # Each pair has the same words, and no two in a row that the examples have.
    texts = [
        "a no big leak c",
        "a leak big no c",
        "a aucune autre fuite c",
        "a fuite autre aucune c",
    ]
    assert label_texts(known, pl.Series(texts))["label"].to_list() == ["sound", "faulty"] * 2


def test_blank_and_unknown_texts_need_review_at_any_threshold():
    texts = pl.Series([None, "", " ?! ", "xylophone", "12345", "飞行"])
    found = label_texts(MIXED, texts, min_confidence=0)
    assert found["needs_review"].all()
    assert found["confidence"].head(3).to_list() == [0] * 3
    assert found["confidence"].max() <= 0.5
    assert found["label"].is_null().to_list() == [True] * 3 + [False] * 3


@pytest.mark.parametrize("texts", [[], [None], ["", "-"]])
def test_nothing_to_label_keeps_the_shape(texts):
    found = label_texts(MIXED, pl.Series(texts, dtype=pl.String))
    assert found.height == len(texts)
    assert found.schema == label_texts(MIXED, pl.Series(["leak"])).schema


@pytest.mark.parametrize("repeats", [1, 200])
def test_few_examples_give_a_modest_confidence_however_often_repeated(repeats):
    known = examples(leak=["oil leak", "water leak"], noise=["loud noise", "fan noise"])
    found = label_texts(pl.concat([known] * repeats), pl.Series(["big leak", "noise"]))
    assert found["label"].to_list() == ["leak", "noise"]
    assert found["needs_review"].all()


def test_a_text_among_the_examples_goes_by_their_vote():
    known = pl.concat([MIXED, examples(leak=["hiss"] * 60 + ["drip"] * 50, noise=["Hiss."] * 40)])
    found = label_texts(known, pl.Series(["hiss", "drip"]))
    assert found["label"].to_list() == ["leak", "leak"]
    assert found["confidence"].to_list() == pytest.approx([0.6, 1], abs=0.02)


@pytest.mark.parametrize("noise", [0.0, 0.4, 1.0])
def test_confidence_matches_the_accuracy_on_simulated_texts(noise):
    known, new = (simulate(seed, 800, noise=noise, words=5, vocabulary=200) for seed in (1, 2))
    found = label_texts(known, new["text"]).with_columns(right=pl.col("label") == new["label"])
    assert found["right"].mean() == pytest.approx(1 - 0.75 * noise, abs=0.08)
    assert calibration_error(found) < 0.07


def test_easy_examples_give_no_confidence_in_a_hard_text():
    units = [f"unit{number}" for number in range(300)]
    known = examples(
        leak=[f"{unit} found leaking" for unit in units],
        noise=[f"{unit} found rattling" for unit in units],
    )
    texts = ["unit999 found leaking", "unit1 found", "found leaking rattling", "unit2 found burnt"]
    assert label_texts(known, pl.Series(texts))["needs_review"].to_list() == [False] + [True] * 3


def test_neither_order_nor_the_other_texts_matter():
    known, new = (simulate(seed, rows, noise=0.3) for seed, rows in ((1, 200), (2, 5_100)))
    whole = label_texts(known, new["text"])
    part = label_texts(known.reverse(), new["text"].head(50).reverse())
    assert_frame_equal(part.reverse(), whole.head(50), check_exact=True)


def test_an_encoder_lends_meaning_to_new_words_and_sees_each_text_once():
    seen = []

    def encoder(texts):
        seen.extend(texts)
        return np.array([[9.0, 0] if "drip" in t or "seep" in t else [0, 9.0] for t in texts])

    known = examples(a=["pump drips", "valve drips"], b=["pump hums", "valve hums"])
    found = label_texts(known, pl.Series(["Pump seeps", "pump roars", None]), encoder=encoder)
    assert found["label"].to_list() == ["a", "b", None]
    assert len(seen) == len(set(seen))


@pytest.mark.parametrize(
    "known",
    [
        MIXED.clear(),
        MIXED.filter(label="leak"),
        MIXED.drop("label"),
        examples(a=["x", "X!", "", None], b=["y"]),
    ],
)
def test_too_few_examples_are_refused(known):
    with pytest.raises(InputError, match="examples"):
        label_texts(known, pl.Series(["leak"]))
