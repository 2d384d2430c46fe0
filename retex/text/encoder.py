"""Vectors from a pretrained model, an optional addition to the TF-IDF weights."""

from collections.abc import Callable

import numpy as np
import polars as pl

from retex.errors import InputError

Encoder = Callable[[list[str]], np.ndarray]


def load_encoder(name_or_folder: str) -> Encoder:
    """A sentence-transformers model. A name is downloaded the first time; its code never runs."""
    try:
        from sentence_transformers import SentenceTransformer
    except ImportError:
        remedy = 'In the folder of Retex, run: pip install ".[encoder]"'
        raise InputError("an encoder needs sentence-transformers", remedy) from None
    try:
        return SentenceTransformer(name_or_folder, device="cpu", trust_remote_code=False).encode
    except (OSError, ValueError) as error:
        reason = str(error).partition("\n")[0]
        remedy = "Give the name or the folder of a sentence-transformers model."
        raise InputError(f"the encoder did not load: {reason}", remedy, name_or_folder) from None


class Vectors:
    """A unit vector for each `plain` text, encoded once, from one of its spellings in `text`."""

    def __init__(self, encoder: Encoder, texts: pl.DataFrame) -> None:
        spellings = texts.group_by("plain").agg(pl.col("text").str.to_lowercase().min())
        self._plain, written = spellings.sort("plain")
        vectors = np.asarray(encoder(written.to_list()), dtype=np.float32)
        self._vectors = vectors / np.linalg.norm(vectors, axis=1, keepdims=True).clip(1e-12)

    def rows(self, texts: pl.Series) -> np.ndarray:
        return self._vectors[self._plain.search_sorted(texts).to_numpy()]
