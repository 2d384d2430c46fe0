"""The foldings under which two texts count as the same."""

import re
import unicodedata

import polars as pl

# Spelt out, since Python and polars disagree on what \s holds.
_SPACES = "[\t-\r\x1c-\x20\x85\xa0\u1680\u2028\u2029]+"
_INVISIBLE = "[\u00ad\u200b-\u200f\u2060\ufeff]"
_LIGATURES = str.maketrans({"œ": "oe", "æ": "ae"})


def fold(text: str) -> str:
    """The form in which keys match: any case, spacing or width. Accents and punctuation count."""
    text = unicodedata.normalize("NFKC", re.sub(_INVISIBLE, "", text))
    return re.sub(_SPACES, " ", text).strip(" ").lower()


def fold_expr(expr: pl.Expr) -> pl.Expr:
    """`fold`, on a column."""
    text = expr.str.replace_all(_INVISIBLE, "").str.normalize("NFKC")
    return text.str.replace_all(_SPACES, " ").str.strip_chars(" ").str.to_lowercase()


def words(text: str) -> list[str]:
    """The runs of letters and digits, in lower case and without accents."""
    letters = unicodedata.normalize("NFKD", fold(text).translate(_LIGATURES))
    return re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))


def heading_key(text: str) -> str:
    """The form in which headings match: any case, spacing, accents or punctuation."""
    return "".join(words(text)) or fold(text)
