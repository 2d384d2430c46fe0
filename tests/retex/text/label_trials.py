"""Cross-validation of the classifier beside its baseline, and simulated texts."""

import warnings

import numpy as np
import polars as pl
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.model_selection import StratifiedKFold
from sklearn.pipeline import make_pipeline, make_union
from sklearn.svm import LinearSVC

from retex.text import label_texts


def baseline(examples, texts):
    """TF-IDF of words, pairs of words and runs of 2 to 5 letters, with a linear SVM."""
    words = TfidfVectorizer(ngram_range=(1, 2), sublinear_tf=True)
    letters = TfidfVectorizer(analyzer="char_wb", ngram_range=(2, 5), sublinear_tf=True)
    model = make_pipeline(make_union(words, letters), LinearSVC(random_state=0))
    return pl.Series(model.fit(examples["text"], examples["label"]).predict(texts).tolist())


def cross_validate(data, seed, encoder=None):
    """A row per text: `confidence`, `right` and `baseline_right`, on the same five folds."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The least populated class")
        splitter = StratifiedKFold(5, shuffle=True, random_state=seed)
        folds = [(data[a], data[b]) for a, b in splitter.split(data["text"], data["label"])]
    return pl.concat(
        label_texts(learnt, tried["text"], encoder=encoder).with_columns(
            right=pl.col("label") == tried["label"],
            baseline_right=baseline(learnt, tried["text"]) == tried["label"],
        )
        for learnt, tried in folds
    )


def calibration_error(trials):
    """The mean gap between confidence and accuracy, over ten bins of equal width."""
    bins = trials.group_by(bin=(pl.col("confidence") * 10).floor().clip(0, 9))
    gaps = bins.agg(gap=(pl.col("confidence") - pl.col("right")).sum().abs())
    return gaps["gap"].sum() / trials.height


def simulate(seed, rows, *, labels=4, noise=0.0, words=12, vocabulary=3_000):
    """Texts of made-up words, of which two tell the label. `noise` of the labels are redrawn."""
    letters = np.random.default_rng(0).choice(list("abcdefghijklmnoprstuv"), (vocabulary, 7))
    known = np.array(["".join(word) for word in letters])
    rng = np.random.default_rng(seed)
    truth = rng.integers(labels, size=rows)
    chosen = rng.integers(5 * labels, vocabulary, (rows, words))
    chosen[:, :2] = 5 * truth[:, None] + rng.integers(5, size=(rows, 2))
    given = np.where(rng.random(rows) < noise, rng.integers(labels, size=rows), truth)
    texts = [" ".join(row) for row in known[rng.permuted(chosen, axis=1)].tolist()]
    return pl.DataFrame({"text": texts, "label": [f"L{one}" for one in given]})
