"""Labels short texts after examples."""

from retex.text.labelling import label_texts

__all__ = ["label_texts"]
