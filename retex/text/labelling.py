"""Labels, each with the chance that it is right."""

import numpy as np
import polars as pl

from retex.errors import InputError
from retex.text.encoder import Encoder, Vectors

_FOLDS = 5
_ENOUGH_HELD_OUT = 2_000
_FEWEST_TEXTS = 4
_SCHEMA = pl.Schema(
    {"text": pl.String, "label": pl.String, "confidence": pl.Float64, "needs_review": pl.Boolean}
)


def label_texts(
    examples: pl.DataFrame,
    texts: pl.Series,
    *,
    min_confidence: float = 0.8,
    encoder: Encoder | None = None,
) -> pl.DataFrame:
    """Learns from the `text` and `label` of `examples`, and labels `texts`, in their order.

    Returns `text`, `label`, `confidence` and `needs_review`. A text with no known word always
    needs review; if it has no word at all, its label is null and its confidence 0.
    Examples with no word or no label are not used. `encoder` turns a list of texts into an array
    of vectors, a row each, which are learnt from beside the words.
    """
    # scikit-learn takes a second to load.
    from retex.text.calibration import SIGNS, chance_right
    from retex.text.classifier import Classifier
    from retex.text.features import plain

    if not 0 <= min_confidence <= 1:
        raise InputError(f"the least confidence is {min_confidence}", "Give one from 0 to 1.")
    counted = _count_examples(examples)
    asked = pl.DataFrame({"text": texts.cast(pl.String), "plain": plain(texts)})
    distinct = asked["plain"].filter(asked["plain"] != "").unique().sort()
    if distinct.is_empty():
        nothing = asked.select("text", label=None, confidence=0.0, needs_review=True)
        return nothing.head(len(texts)).cast(_SCHEMA)

    labels = counted["label"].unique().sort()
    vectors = None
    if encoder is not None:
        written = pl.concat([examples["text"].cast(pl.String), labels, asked["text"]]).drop_nulls()
        vectors = Vectors(encoder, pl.DataFrame({"text": written, "plain": plain(written)}))
    trials = []
    for learnt, held_out in _folds(counted):
        answers = Classifier(learnt, labels, vectors).answer(held_out["plain"])
        # One trial per text; where its examples disagree, it is partly right.
        right = (pl.col("label") == held_out["label"]) * held_out["count"] / held_out["total"]
        trials.append(answers.with_columns(right=right))
    tried = (
        pl.concat(trials)
        .group_by("plain", maintain_order=True)
        .agg(pl.col(SIGNS).first(), pl.col("right").sum())
    )
    answers = Classifier(counted, labels, vectors).answer(distinct)
    answers = answers.with_columns(
        confidence=chance_right(tried, answers), unknown=pl.col("known_share") == 0
    )
    confidence = pl.col("confidence").fill_null(0.0).round(4)
    doubtful = (confidence < min_confidence) | pl.col("unknown").fill_null(True)
    return asked.join(
        _recall(answers, counted), on="plain", how="left", maintain_order="left"
    ).select("text", "label", confidence, needs_review=doubtful)


def _count_examples(examples: pl.DataFrame) -> pl.DataFrame:
    """A row per plain text and label, with its `count` and the text's `total`."""
    from retex.text.features import plain

    for name in ("text", "label"):
        if name not in examples.columns:
            raise InputError(f"the examples have no column {name!r}", "Give text and label.")
    counted = (
        pl.DataFrame({"plain": plain(examples["text"]), "label": examples["label"].cast(pl.String)})
        .filter(pl.col("plain") != "", pl.col("label").str.strip_chars() != "")
        .group_by("plain", "label")
        .len("count")
        .with_columns(total=pl.col("count").sum().over("plain"))
        .sort("plain", "label")
    )
    texts, labels = counted["plain"].n_unique(), counted["label"].n_unique()
    if labels < 2 or texts < _FEWEST_TEXTS:
        raise InputError(
            f"too few examples (different texts: {texts}, labels: {labels})",
            f"Give at least {_FEWEST_TEXTS} different texts and 2 labels.",
        )
    return counted


def _folds(counted: pl.DataFrame) -> list[tuple[pl.DataFrame, pl.DataFrame]]:
    """Examples to learn from and to hold out. Equal texts stay together; labels are spread."""
    texts = counted.unique("plain", keep="first", maintain_order=True).select("plain", "label")
    texts = texts[np.random.default_rng(0).permutation(texts.height)]
    texts = texts.sort("label", maintain_order=True)
    folds = texts.select("plain", fold=pl.int_range(pl.len()) % _FOLDS)
    fold = counted.join(folds, on="plain", maintain_order="left")["fold"]
    needed = min(_FOLDS, texts.height, -(-_ENOUGH_HELD_OUT * _FOLDS // texts.height))
    return [(counted.filter(fold != k), counted.filter(fold == k)) for k in range(needed)]


def _recall(answers: pl.DataFrame, counted: pl.DataFrame) -> pl.DataFrame:
    """Labels a text that is among the examples by their vote, with one more vote for the
    classifier.

        confidence = (examples with the label + the classifier's confidence in it) / (examples + 1)
    """
    voice = pl.col("confidence") * (pl.col("label") == pl.col("label_right"))
    share = (pl.col("count") + voice) / (pl.col("total") + 1)
    votes = (
        counted.join(answers, on="plain")
        .select("plain", "label", confidence=share, unknown=False)
        .sort("confidence", "label", descending=[True, False])
    )
    return pl.concat([votes, answers.select(votes.columns)]).unique("plain", keep="first")
