"""A linear support vector machine on plain texts."""

import warnings

import numpy as np
import polars as pl
from scipy import sparse
from sklearn.exceptions import ConvergenceWarning
from sklearn.svm import LinearSVC

from retex.text.encoder import Vectors
from retex.text.features import Features, plain

_BATCH = 5_000


class Classifier:
    """Learns from `plain`, `label` and `count`, and from the name of each of `labels`."""

    def __init__(self, examples: pl.DataFrame, labels: pl.Series, vectors: Vectors | None) -> None:
        texts = pl.concat([examples["plain"], plain(labels)])
        # The square root keeps an often repeated phrase from outweighing all other examples.
        weights = np.concatenate([np.sqrt(examples["count"].to_numpy()), np.ones(len(labels))])
        self._features, self._vectors = Features(texts), vectors
        self._machine = LinearSVC(C=0.3, dual=True, tol=1e-2, max_iter=200, random_state=0)
        with warnings.catch_warnings():
            # The confidence is measured on held-out texts, so it holds without convergence too.
            warnings.simplefilter("ignore", ConvergenceWarning)
            warnings.filterwarnings("ignore", "The number of unique classes")
            answers = pl.concat([examples["label"], labels]).to_numpy()
            self._machine.fit(self._rows(texts), answers, sample_weight=weights)

    def answer(self, texts: pl.Series) -> pl.DataFrame:
        """For each text: `label`, its `score`, its `margin` over the next, and `known_share`."""
        starts = range(0, len(texts), _BATCH)
        return pl.concat(self._answer(texts.slice(start, _BATCH)) for start in starts)

    def _rows(self, texts: pl.Series) -> sparse.csr_matrix:
        rows = self._features.rows(texts)
        if self._vectors is None:
            return rows
        return sparse.hstack([rows, sparse.csr_matrix(self._vectors.rows(texts))], format="csr")

    def _answer(self, texts: pl.Series) -> pl.DataFrame:
        scores = self._machine.decision_function(self._rows(texts))
        if scores.ndim == 1:
            scores = np.column_stack([-scores, scores])
        second, best = np.sort(scores, axis=1)[:, -2:].T
        return pl.DataFrame(
            {
                "plain": texts,
                "label": pl.Series(self._machine.classes_.tolist()).gather(scores.argmax(axis=1)),
                "score": best,
                "margin": best - second,
                "known_share": self._features.known_share(texts),
            }
        )
