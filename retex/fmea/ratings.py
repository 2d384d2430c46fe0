"""The ratings of an FMEA, as Polars expressions. An empty rating gives an empty result."""

import itertools
from collections.abc import Sequence

import polars as pl

# The highest probability of each rating from 1 to 9. Anything above is a 10.
OCCURRENCE_LIMITS = (1e-6, 5e-5, 1e-4, 5e-4, 1e-3, 5e-3, 1e-2, 5e-2, 1e-1)

# AIAG-VDA 2019. By severity, then occurrence, then detection, each in the order of its bands.
_SEVERITIES = ((9, 10), (7, 8), (4, 5, 6), (2, 3), (1,))
_OCCURRENCES = ((8, 9, 10), (6, 7), (4, 5), (2, 3), (1,))
_DETECTIONS = ((7, 8, 9, 10), (5, 6), (2, 3, 4), (1,))
_TABLE = (
    "HHHH HHHH HHHM HMLL LLLL",
    "HHHH HHHM HMMM MMLL LLLL",
    "HHMM MMML MLLL LLLL LLLL",
    "MMLL LLLL LLLL LLLL LLLL",
    "LLLL LLLL LLLL LLLL LLLL",
)
_PRIORITIES = {
    f"{severity} {occurrence} {detection}": letter
    for bands, letter in zip(
        itertools.product(_SEVERITIES, _OCCURRENCES, _DETECTIONS),
        "".join(_TABLE).replace(" ", ""),
        strict=True,
    )
    for severity, occurrence, detection in itertools.product(*bands)
}


def action_priority(
    severity: str | pl.Expr, occurrence: str | pl.Expr, detection: str | pl.Expr
) -> pl.Expr:
    """H, M or L, from three columns of integers. Empty unless each is from 1 to 10."""
    ratings = pl.concat_str(severity, occurrence, detection, separator=" ")
    return ratings.replace_strict(_PRIORITIES, default=None, return_dtype=pl.String)


def occurrence_rating(
    probability: str | pl.Expr, limits: Sequence[float] = OCCURRENCE_LIMITS
) -> pl.Expr:
    """The lowest rating whose limit is at least the probability; past the last, one more."""
    check_limits(limits)
    value = (pl.col(probability) if isinstance(probability, str) else probability).fill_nan(None)
    passed = pl.sum_horizontal([value > limit for limit in limits], ignore_nulls=False)
    return passed.cast(pl.Int64) + 1


def highest_probability(rating: pl.Expr, limits: Sequence[float]) -> pl.Expr:
    ceilings = dict(enumerate([*limits, 1.0], start=1))
    return rating.replace_strict(ceilings, default=None, return_dtype=pl.Float64)


def check_limits(limits: Sequence[float]) -> None:
    if not limits or not all(a < b for a, b in itertools.pairwise([0, *limits, 1])):
        raise ValueError("the limits must be probabilities above 0 and below 1, in rising order")
