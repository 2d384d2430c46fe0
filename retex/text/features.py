"""Turns texts into rows of TF-IDF weights."""

import numpy as np
import polars as pl
from scipy import sparse
from sklearn.feature_extraction.text import CountVectorizer, TfidfTransformer

_STEM_LETTERS = 4
_LONGEST_WORD = 30
_NEGATIONS = (
    *("not", "no", "never", "cannot", "unable", "without", "wont", "cant", "dont", "doesnt"),
    *("ne", "pas", "non", "aucun", "aucune", "sans", "jamais", "impossible"),
    *"不未无没無沒",
)
_NEGATED_WORDS = 3
# Of stems and their pairs, of stems under negation, and of runs of letters.
_BLOCK_WEIGHTS = (0.7, 0.7, 1.0)


def plain(texts: pl.Series) -> pl.Series:
    """Lower-case words with no accent, one space apart. A Chinese character counts as a word."""
    return (
        texts.cast(pl.String)
        .fill_null("")
        .str.normalize("NFKD")
        .str.to_lowercase()
        .str.replace_all(r"[\x{0300}-\x{036f}]", "")
        .str.replace_many({"œ": "oe", "æ": "ae", "ß": "ss", "’": "'"})
        .str.replace_all(r"n't\b", " not")
        .str.replace_all(r"(\p{Han})", " $1 ")
        .str.replace_all(r"[^\p{L}\p{M}\p{N}]+", " ")
        .str.strip_chars()
    )


def _words(texts: pl.Series) -> pl.DataFrame:
    words = pl.DataFrame({"term": texts.str.split(" ")}).with_row_index("row").explode("term")
    return words.with_columns(pl.col("term").str.head(_LONGEST_WORD))


def _terms(words: pl.DataFrame) -> pl.DataFrame:
    """Stems, and pairs of them. The start and the end of a text count in pairs."""
    row, stem = pl.col("row"), pl.col("term").str.head(_STEM_LETTERS)
    before = pl.when(row.shift(1) == row).then(stem.shift(1)).otherwise(pl.lit("^"))
    return pl.concat(
        [
            words.select(row, stem),
            words.select(row, term=before + " " + stem),
            words.filter(row.ne_missing(row.shift(-1))).select(row, stem + " $"),
        ]
    )


def _signed(words: pl.DataFrame) -> pl.DataFrame:
    """Stems, marked where a negation comes just before, so that "no leak" is not a leak."""
    row, negation = pl.col("row"), pl.col("term").is_in(_NEGATIONS)
    gaps = range(1, _NEGATED_WORDS + 1)
    negated = pl.any_horizontal(negation.shift(gap) & (row.shift(gap) == row) for gap in gaps)
    stem = pl.col("term").str.head(_STEM_LETTERS)
    term = pl.when(negation).then(pl.lit("!")).when(negated).then("!" + stem).otherwise(stem)
    return words.select(row, term=term)


def _counts(terms: pl.DataFrame, vocabulary: pl.Series, rows: int) -> sparse.csr_matrix:
    found = terms.join(vocabulary.to_frame().with_row_index("column"), on="term")
    places = found["row"].to_numpy(), found["column"].to_numpy()
    return sparse.csr_matrix((np.ones(found.height), places), shape=(rows, len(vocabulary)))


class Features:
    """The vocabulary of some plain texts: stems, pairs of stems, and runs of letters."""

    def __init__(self, texts: pl.Series) -> None:
        words = _words(texts)
        self._terms = _terms(words)["term"].unique().sort()
        self._signed = _signed(words)["term"].unique().sort()
        self._letters = CountVectorizer(analyzer="char_wb", ngram_range=(2, 5), lowercase=False)
        self._letters.fit(words["term"].unique())
        self._idf = [TfidfTransformer(sublinear_tf=True).fit(c) for c in self._count(texts)]

    def _count(self, texts: pl.Series) -> list[sparse.csr_matrix]:
        words = _words(texts)
        # Each distinct word is cut once, however many texts hold it.
        distinct = words["term"].unique().sort()
        letters = _counts(words, distinct, len(texts)) @ self._letters.transform(distinct)
        terms = _counts(_terms(words), self._terms, len(texts))
        return [terms, _counts(_signed(words), self._signed, len(texts)), letters]

    def rows(self, texts: pl.Series) -> sparse.csr_matrix:
        blocks = zip(self._idf, self._count(texts), _BLOCK_WEIGHTS, strict=True)
        return sparse.hstack([idf.transform(c) * weight for idf, c, weight in blocks], format="csr")

    def known_share(self, texts: pl.Series) -> np.ndarray:
        """The share of each text's words whose stem is known. Numbers are not words."""
        stem = pl.col("term").str.head(_STEM_LETTERS)
        known = pl.when(stem.str.contains(r"\p{L}")).then(stem.is_in(self._terms.implode()))
        shares = _words(texts).with_columns(known=known).group_by("row").agg(pl.mean("known"))
        return shares.sort("row")["known"].fill_null(0.0).to_numpy()
