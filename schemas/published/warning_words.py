"""The words that stand out in the verbatims of each early warning."""

import datetime

from schemas.base import Published, column


class EarlyWarningWords(Published):
    """One row per early warning and word that is more frequent in its verbatims than in those of
    comparable claims, beyond chance. Empty unless publish_verbatims is set."""

    _key = ("product", "project", "production_month", "rank")

    product: str = column("The product family.")
    project: str = column("The project.")
    production_month: datetime.date = column("The month of production, as in early_warnings.")
    rank: int = column("The word's place in its warning, from 1 for the strongest evidence.")
    word: str = column("The word in its commonest form, or a Chinese phrase.")
    claims: int = column("The verbatims that hold it, in any of its forms.")
    verbatims: int = column("The month's verbatims that were read: all, or a sample of thousands.")
    expected: float = column(
        "How many of them would hold it, at its frequency in nearby months of production for the"
        " same country, language and age."
    )
    p_value: float = column("The chance of so many or more, if the month were like the others.")
