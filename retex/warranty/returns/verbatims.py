"""Classes of verbatim: the causes that a claim's words point to.

Whole verbatims seldom repeat, but their words do. A naive Bayes classifier learns from the analysed
claims which words go with which cause, and shares every claim among the causes. It learns for each
fold from the other folds, so a claim's class never depends on whether its own part came back.
"""

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.sparse import csr_array

FOLDS = 5
LONGEST_TEXT = 400
# Chinese has no spaces, so each of its characters counts as a word.
_WORD = r"\p{Han}|[\p{L}\p{M}\p{N}&&\P{Han}]+"


def without_accents(words: pl.Series) -> pl.Series:
    """In lower case too."""
    return words.str.normalize("NFKD").str.to_lowercase().str.replace_all(r"\p{M}", "")


def read_words(verbatims: pl.Series) -> csr_array:
    """Which words each verbatim has, of shape (verbatims, words). Case and accents are ignored."""
    text, texts = _number(verbatims.fill_null(""))
    found = texts.str.head(LONGEST_TEXT).str.extract_all(_WORD)
    rows = pl.DataFrame({"word": found}).with_row_index("text").explode("word").drop_nulls()
    spelling, spellings = _number(rows["word"])
    word, words = _number(without_accents(spellings))
    places = rows["text"].to_numpy().astype(np.int64), word[spelling]
    table = csr_array((np.ones(spelling.size), places), shape=(texts.len(), words.len()))
    return table.sign()[text]


def verbatim_classes(
    words: csr_array, product: NDArray, fold: NDArray, cause: NDArray, causes: int
) -> NDArray:
    """The chance of each cause given each claim's words, of shape (claims, causes).

    `cause` is -1 for a claim that was not analysed. Each word multiplies a cause's odds by
    `(seen + 1) / (expected + 1)`, counted among the product's analysed claims in the other folds.
    """
    claim, word = words.nonzero()
    if not claim.size:
        return np.zeros((product.size, 0))
    term = product[claim] * words.shape[1] + word
    taught = cause[claim] >= 0
    terms = np.unique(term[taught])
    if not terms.size:
        return np.zeros((product.size, 0))
    place = np.minimum(np.searchsorted(terms, term), terms.size - 1)
    known = terms[place] == term

    def in_other_folds(claims: NDArray, row: NDArray, rows: int) -> NDArray:
        cell = (fold[claims] * rows + row) * causes + cause[claims]
        counts = np.bincount(cell, minlength=FOLDS * rows * causes).reshape(FOLDS, rows, causes)
        return counts.sum(axis=0) - counts

    teachers = np.unique(claim[taught])
    parts = in_other_folds(teachers, product[teachers], product.max() + 1) + 1e-9
    prior = parts / parts.sum(axis=2, keepdims=True)
    seen = in_other_folds(claim[taught], place[taught], terms.size)
    expected = seen.sum(axis=2, keepdims=True) * prior[:, terms // words.shape[1]]
    lifts = np.log((seen + 1) / (expected + 1)).reshape(-1, causes)
    places = claim[known], (fold[claim] * terms.size + place)[known]
    has = csr_array((np.ones(known.sum()), places), shape=(product.size, len(lifts)))
    score = has @ lifts + np.log(prior)[fold, product]
    odds = np.exp(score - score.max(axis=1, keepdims=True))
    return odds / odds.sum(axis=1, keepdims=True)


def _number(texts: pl.Series) -> tuple[NDArray, pl.Series]:
    """Each text's place among the distinct ones, and those."""
    distinct = texts.unique(maintain_order=True)
    return texts.cast(pl.Enum(distinct)).to_physical().to_numpy().astype(np.int64), distinct
