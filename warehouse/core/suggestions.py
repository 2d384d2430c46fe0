"""Suggests known names for one that matches none, for messages to users."""

import difflib
from collections.abc import Iterable

from warehouse.core.names import fold, words


def nearest(name: str, known: Iterable[str], most: int = 3) -> list[str]:
    """The known names that are spelled most like this one, the closest first."""
    spellings = {fold(each): each for each in sorted(known)}
    return [spellings[each] for each in difflib.get_close_matches(fold(name), spellings, most)]


def suggestions(name: str, known: Iterable[str], most: int = 3) -> list[str]:
    """Like `nearest`, but also finds a name that was typed in part or with extra words."""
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
    """A clause to put after the name in a message. It is empty if no known name is close."""
    return "".join(f"; did you mean {each}?" for each in nearest(name, known, 1))
