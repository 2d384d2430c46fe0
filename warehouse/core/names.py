"""When two texts count as the same name, and the known names nearest to one that is not."""

import difflib
import functools
import re
import unicodedata
from collections.abc import Iterable

import polars as pl


def nearest(name: str, known: Iterable[str], most: int = 3) -> list[str]:
    spellings = {fold(each): each for each in sorted(known)}
    return [spellings[each] for each in difflib.get_close_matches(fold(name), spellings, most)]


def suggestions(name: str, known: Iterable[str], most: int = 3) -> list[str]:
    """`nearest`, for a name that may also be cut short or have words to spare."""
    held = {each: set(words(each)) for each in sorted(known)}

    def holding(asked: list[str]) -> list[str]:
        return [each for each, own in held.items() if asked and own.issuperset(asked)]

    return (
        holding(words(name))
        or nearest(name, held, most)
        # Chinese has no spaces between its words.
        or [each for each in held if fold(name) in fold(each) or fold(each) in fold(name)]
        or holding(nearest(name, set().union(*held.values()), 1))
    )[:most]


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """To follow the name in a message."""
    return "".join(f"; did you mean {each}?" for each in nearest(name, known, 1))


# Spelt out, since Python and polars disagree on what \s holds.
_SPACES = "[\t-\r\x1c-\x20\x85\xa0\u1680\u2028\u2029]+"
_INVISIBLE = "[\u00ad\u200b-\u200f\u2060\ufeff]"
_LIGATURES = str.maketrans({"œ": "oe", "æ": "ae"})


def fold(text: str) -> str:
    """The form in which delivered names match: any case, spacing or character width.

    Accents and punctuation count, since côte and côté are different words. Block keys are made
    from this form and users store them, so it must not change.
    """
    text = unicodedata.normalize("NFKC", re.sub(_INVISIBLE, "", text))
    return re.sub(_SPACES, " ", text).strip(" ").lower()


def fold_expr(expr: pl.Expr) -> pl.Expr:
    """`fold`, on a column."""
    text = expr.str.replace_all(_INVISIBLE, "").str.normalize("NFKC")
    return text.str.replace_all(_SPACES, " ").str.strip_chars(" ").str.to_lowercase()


@functools.lru_cache(maxsize=1 << 14)  # SQL calls it on each row
def setting_key(text: str) -> str:
    """The form in which a name typed in retex.toml matches the data, in Python and in SQL.

    It is `fold` without accents, and an underscore counts as a space.
    """
    return fold(_unaccented(fold(text)).replace("_", " "))


def words(text: str) -> list[str]:
    """The runs of letters and digits, in lower case and without accents."""
    return re.findall(r"[^\W_]+", _unaccented(fold(text)))


def heading_key(text: str) -> str:
    """The form in which headings match: any case, spacing, accents or punctuation."""
    return "".join(words(text)) or fold(text)


def _unaccented(folded: str) -> str:
    letters = unicodedata.normalize("NFKD", folded.translate(_LIGATURES))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
