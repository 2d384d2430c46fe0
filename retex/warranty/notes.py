"""The sentences that say why a figure is missing or needs care."""

import polars as pl
from numpy.typing import NDArray

from retex.warranty.mixtures.choice import DEFECTIVE, THREE, TWO, WEIBULL
from retex.warranty.weibull.cells import Cells
from retex.warranty.weibull.grid import LARGEST_BETA, SMALLEST_BETA

_RANGE = f"from {SMALLEST_BETA:g} to {LARGEST_BETA:g}"
OPEN_BOUNDS = f"The data do not bound the shape; only shapes {_RANGE} are considered."


def sentence(condition: NDArray, text: str) -> pl.Expr:
    if not condition.any():
        return pl.lit(None, pl.String)
    return pl.when(pl.Series(condition)).then(pl.lit(text))


def join_sentences(*sentences: pl.Expr) -> pl.Expr:
    joined = pl.concat_str(sentences, separator=" ", ignore_nulls=True)
    return pl.when(joined != "").then(joined).alias("note")


def whole_percent(share: pl.Expr) -> pl.Expr:
    """The size of a share, as text such as 12%."""
    return pl.format("{}%", (100 * share).abs().round().cast(pl.Int64, strict=False))


def about_model(model: NDArray) -> list[pl.Expr]:
    return [
        sentence(model == DEFECTIVE, "Only a fraction of the parts seems to fail."),
        sentence(model == TWO, "Two populations."),
        sentence(model == THREE, "Three populations."),
        sentence(model != WEIBULL, "The curve follows that model; beta and eta are one Weibull's."),
    ]


def about_data(cells: Cells) -> list[pl.Expr]:
    empty = cells.exposure == 0
    unexposed = ((cells.failures > 0) & empty).any(axis=1) if empty.any() else False
    return [
        sentence(~cells.exposed, "No exposure: no part was observed in service."),
        sentence(cells.exposed & unexposed, "Some failures are at ages with no exposure."),
    ]


def about_no_maximum(cells: Cells, missing: NDArray) -> list[pl.Expr]:
    missing = missing & cells.exposed
    failed = missing & (cells.total_failures > 0)
    return [
        sentence(missing & ~failed, "No failure."),
        sentence(failed & ~cells.several_ages, "One age only: the shape cannot be estimated."),
        sentence(
            failed & cells.several_ages,
            f"The likelihood has no maximum for a shape {_RANGE} and a finite scale.",
        ),
    ]
