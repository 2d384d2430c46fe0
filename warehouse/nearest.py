"""The known names nearest to one that is not."""

import difflib
from collections.abc import Iterable

from warehouse.reading.folding import fold


def nearest(name: str, known: Iterable[str], most: int = 3) -> list[str]:
    spellings = {fold(each): each for each in sorted(known)}
    return [spellings[each] for each in difflib.get_close_matches(fold(name), spellings, most)]


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """To follow the name in a message."""
    return "".join(f"; did you mean {each}?" for each in nearest(name, known, 1))
