"""The known names nearest to one that is not."""

import difflib
from collections.abc import Iterable

from warehouse.reading.folding import fold, words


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
