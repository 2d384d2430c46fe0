"""The known names nearest to one that is not."""

import difflib
from collections.abc import Iterable

from warehouse.reading.folding import fold, words


def nearest(name: str, known: Iterable[str], most: int = 3) -> list[str]:
    spellings = {fold(each): each for each in sorted(known)}
    return [spellings[each] for each in difflib.get_close_matches(fold(name), spellings, most)]


def suggestions(name: str, known: Iterable[str], most: int = 3) -> list[str]:
    """`nearest`, for a name that may also be cut short or have words to spare."""
    names, asked = sorted(known), set(words(name))
    by_word = [each for each in names if asked and asked <= set(words(each))]
    # Chinese has no spaces between its words.
    by_text = [each for each in names if fold(name) in fold(each) or fold(each) in fold(name)]
    return (by_word or nearest(name, names, most) or by_text)[:most]


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """To follow the name in a message."""
    return "".join(f"; did you mean {each}?" for each in nearest(name, known, 1))
